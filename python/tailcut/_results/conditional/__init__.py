"""`ConditionalFit`: how it reads covariates, what it computes, and how it explains itself."""
