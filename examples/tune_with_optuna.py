"""Tunes DASA's parameters with Optuna, then judges the winner on instances that it never saw.

    python examples/tune_with_optuna.py [CANDIDATES [FUNCTIONS]]

The best score of a search is too high, since it is the best of many noisy ones. Only the
comparison on fresh instances is a result.
"""

import sys

import optuna

import harness
import postproc

TUNING, FRESH = "101-105", "1-15"


def run(name, parameters, instances, functions):
    return harness.benchmark(
        "dasa",  # or "mine.py:solve", or a function
        parameters=parameters,
        suite="bbob",
        engine="fast",
        functions=functions,
        dimensions=5,
        instances=instances,
        budget=1000,
        name=name,
        output=f"exdata/tuning/{name}",
        quiet=True,
    )


def main(candidates="30", functions="1-24"):
    def objective(trial):
        rho = trial.suggest_float("rho", 0.02, 0.8, log=True)
        parameters = {
            "m": trial.suggest_int("m", 2, 60, log=True),
            "rho": rho,
            "s_plus": trial.suggest_float("s_plus", 0.005, 0.2, log=True),
            "s_minus": trial.suggest_float("s_minus", 0.005, 0.9 * rho, log=True),
        }
        return postproc.score(run(f"candidate-{trial.number}", parameters, TUNING, functions))

    # With a seed, the same candidates come again, so a stopped search resumes from its folders.
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(objective, n_trials=int(candidates))
    print(f"Best on instances {TUNING}: {study.best_params}")

    tuned = run(f"tuned-{study.best_trial.number}", study.best_params, FRESH, functions)
    defaults = run("defaults", {}, FRESH, functions)
    print(f"On instances {FRESH}: {postproc.compare(tuned, defaults).verdict}")


if __name__ == "__main__":
    main(*sys.argv[1:])
