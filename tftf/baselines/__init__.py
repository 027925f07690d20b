"""The rival methods. Each takes the arguments of `targeted_flow` and yields the same steps."""
