"""The entry point on Hugging Face Spaces; `tftf app` serves the same page."""

from tftf.ui import build_app, launch

demo = build_app()

if __name__ == "__main__":
    launch(demo)
