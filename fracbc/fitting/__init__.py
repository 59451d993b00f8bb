"""Parameter estimation: fitting a model to measurements, such as breakthrough curves.

=====================  ========================================================================
`fitting`, `result`    The public function `fit`, and the `Fit` that it returns
`samples`              The positions and times of the measurements
`observations`         The measured values, their weights, and the residuals of a model
`parameters`           The bounds of the parameters, and their scaling for the optimiser
`forward_model`        From parameter values to modelled values, in closed form or numerically
`closed_forms`         Analytical solutions for a pulse and for a step input
`numerical_solver`     Numerical solutions that are smooth in the parameters, by the next four
`frozen`               The interface of a discretisation that keeps its nodes during a search
`frozen_elements`      Spectral elements, which move with the ends, the pulses and the jumps
`frozen_products`      Products of those, for a point mass in a box
`frozen_grids`         Equally spaced grids, for the models that elements do not suit
`residuals`            The residual vector as a function of the parameters, and its Jacobian
`least_squares`        Nonlinear least squares, with a test of convergence
`valid_range`          The bounds that a model imposes by rejecting values
`optimum`              The whole minimisation, repeated on finer meshes where necessary
`uncertainty`          Standard errors and correlations, from the covariance matrix
`curves`               The plot of a fit
`tracer_models`        The ready-made models `pulse` and `step`, for configuration files
=====================  ========================================================================
"""
