"""From samples to frequencies, support, parameters and convergence."""
