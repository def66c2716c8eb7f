"""Principal components, kernels, covariances and neighbours."""
