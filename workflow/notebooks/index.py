# %% [markdown]
# # All results side by side
#
# This notebook is a starting point for your own analysis across datasets. `index.html` beside it
# leads to the full reports. A later run writes both anew, so work on a copy.

# %% tags=["parameters"]
results = ".."  # the folder of the run, seen from this notebook

# %%
from psysignal import load_results, plots

run = load_results(results)
run.experiments

# %% [markdown]
# ## Performance on people whom a model has never seen
#
# The lines are 95% confidence intervals. With a few dozen people they are wide, so the best row of
# a dataset is partly there by luck.

# %%
ax = plots.leaderboard(run.metrics)
