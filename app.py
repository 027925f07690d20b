"""The entry point on Hugging Face Spaces; `tftf app` serves the same page."""

from contextlib import suppress

with suppress(ImportError):
    import spaces  # noqa: F401 (ZeroGPU must be imported before torch starts CUDA)

from tftf.ui import build_app, launch

demo = build_app()

if __name__ == "__main__":
    launch(demo)
