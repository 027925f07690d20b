"""Other people's models as flows and likelihoods. Their libraries are optional."""
