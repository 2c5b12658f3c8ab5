"""From a stream of samples to frequencies, support, parameters and convergence."""
