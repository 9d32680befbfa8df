# %% [markdown]
# # How well do the models do on people they have never seen?
#
# This notebook is a starting point for your own analysis of one dataset. The page of the same name
# beside it is the full report. A later run writes both anew, so work on a copy.

# %% tags=["parameters"]
results = ".."  # the folder of the run, seen from this notebook
dataset = "hrv_acc"
experiments = ["hrv_best"]  # the first is looked at in detail

# %%
from psysignal import load_results, plots

run = load_results(results)
ours = "dataset == @dataset and experiment in @experiments"
overview = run.experiments.query(ours)
overview

# %% [markdown]
# ## Performance
#
# Every figure comes from out-of-fold scores. `ci_low` and `ci_high` bound a 95% confidence
# interval. A leaky experiment lets one person's windows both train and test, and is not ranked.

# %%
metrics = run.metrics.query(ours)
by_person = metrics.query("level == 'person' and not leaky")
by_person.pivot(index="metric", columns="experiment", values="value").round(3)

# %%
ax = plots.leaderboard(metrics)

# %% [markdown]
# ## Each person's score
#
# These rows are what the metrics summarise. Join them with `run.people` or `run.features` to see
# whom the model gets wrong.

# %%
main = experiments[0]
scores = run.scores.query("dataset == @dataset and experiment == @main").dropna(axis=1, how="all")
scores.head(10)

# %%
plot_of_target = {"binary": plots.roc, "multiclass": plots.confusion, "outcome": plots.predictions}
ax = plot_of_target[overview.set_index("experiment").target[main]](scores)

# %% [markdown]
# ## Measures
#
# Each person's standard measures are computed once, and without any model. A study of a table
# alone has none.

# %%
features = run.features.query("dataset == @dataset").dropna(axis=1, how="all")
features.head(10)
