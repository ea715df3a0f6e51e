"""The parametric models share these variograms, Gaussian fields and likelihoods."""
