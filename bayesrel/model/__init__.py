"""The one description of a model that every sampler and the MLE work from."""
