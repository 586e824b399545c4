def solve(problem, rng, *, sigma: float = 2.0):
    """A (1+1) evolution strategy with the one-fifth success rule."""
    x = problem.initial_solution
    fx = problem(x)
    while sigma > 1e-12:
        y = x + sigma * rng.standard_normal(problem.dimension)
        fy = problem(y)
        x, fx, sigma = (y, fy, sigma * 1.5) if fy < fx else (x, fx, sigma * 0.9)
