# %% [markdown]
# # Which claims of the three papers reproduce?
#
# This notebook is a starting point for your own analysis. `reproduction.html` beside it also
# redraws the papers' tables and figures. A later run writes both anew, so work on a copy.

# %% tags=["parameters"]
results = ".."  # the folder of the run, seen from this notebook

# %%
import pandas as pd

from psysignal import load_results, plots

claims = load_results(results).claims
pd.crosstab(claims.paper, claims.verdict)

# %% [markdown]
# Only an experiment with a paper's settings judges its claims. The note gives each claim's rule,
# and the command that would run one that is missing.

# %%
tested = claims.query("verdict != 'not run'")
tested.drop(columns="note").round(3)

# %% [markdown]
# Where a claim is a figure, ours is drawn with its 95% confidence interval beside the paper's.

# %%
ax = plots.claims(tested)
