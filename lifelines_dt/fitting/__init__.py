"""Arrays in, frozen results out: estimates, tests, posteriors, the hierarchical model, scores."""
