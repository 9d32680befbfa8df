"""How well does a model tell patients from controls in people it has never seen?"""

__version__ = "0.1.0"
