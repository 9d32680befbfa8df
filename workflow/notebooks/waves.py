# %% [markdown]
# # How well do the models find the waves of an ECG they have never seen?
#
# This notebook is a starting point for your own analysis. The page of the same name beside it is
# the full report. A later run writes both anew, so work on a copy.

# %% tags=["parameters"]
results = ".."  # the folder of the run, seen from this notebook
dataset = "ludb"
experiments = ["unet"]

# %%
from psysignal import load_results, plots

metrics = load_results(results).metrics.query("dataset == @dataset and experiment in @experiments")

# %% [markdown]
# The F1 score counts a boundary that is found within 150 ms of its mark. `within_40ms` is the
# stricter measure of Zavoyskih et al. 2019.

# %%
of_waves = metrics[metrics.metric.str.fullmatch("(p|qrs|t)_(f1|within_40ms)")]
of_waves.pivot(index=["level", "metric"], columns="experiment", values="value").round(3)

# %% [markdown]
# The end of the T wave decides the QT interval, and is the hardest boundary to place. The lines are
# 95% confidence intervals over records.

# %%
ax = plots.leaderboard(metrics, metric="t_off_within_40ms")
