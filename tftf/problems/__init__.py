"""The ready problems and a user's own. A new ready one is a file here and a line in PROBLEMS."""

from tftf.sampler.core.fields import choose, normalise

# Named, not imported, so that the command can list them without loading torch.
PROBLEMS = {
    "toy": "tftf.problems.toy.Toy",
    "mnist": "tftf.problems.mnist.MNIST",
    "cifar10": "tftf.problems.cifar10.CIFAR10",
    "celebahq": "tftf.problems.celebahq.CelebAHQ",
}


def problem_name(name: str) -> str:
    """The key in PROBLEMS, for spellings such as "MNIST" too."""
    plain = normalise(str(name)).replace("-", "")
    return choose("The problem", plain if plain in PROBLEMS else name, PROBLEMS)
