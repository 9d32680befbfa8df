"""scikit-learn's metadata routing, which it imports only when that is asked for."""

from __future__ import annotations

import inspect
import warnings
from typing import Any, ClassVar, Self

import numpy as np


class MissingGroupsWarning(UserWarning):
    """A model that needs to know people was not told them."""


class Routing:
    """With routing on, `fit` requests `groups` by default where `USES_GROUPS` is set."""

    USES_GROUPS: ClassVar[bool] = False

    def get_metadata_routing(self) -> Any:
        from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object

        if hasattr(self, "_metadata_request"):  # the name under which `clone` copies it
            return get_routing_for_object(self._metadata_request)
        request = MetadataRequest(owner=type(self).__name__)
        for method in ("fit", "score"):
            for name in self._metadata(method):
                default = self.USES_GROUPS if name == "groups" else None
                getattr(request, method).add_request(param=name, alias=default)
        return request

    def set_fit_request(self, **requests: bool | str | None) -> Self:
        """Say whether, or under which name, a router passes on `groups`."""
        return self._request("fit", requests)

    def set_score_request(self, **requests: bool | str | None) -> Self:
        return self._request("score", requests)

    def _metadata(self, method: str) -> list[str]:
        if not hasattr(self, method):
            return []
        further = list(inspect.signature(getattr(self, method)).parameters.values())[2:]
        return [one.name for one in further if one.kind != one.VAR_KEYWORD]

    def _request(self, method: str, requests: dict[str, Any]) -> Self:
        from sklearn import get_config
        from sklearn.utils.metadata_routing import UNCHANGED

        if not get_config()["enable_metadata_routing"]:
            raise RuntimeError(
                "This method is only available when metadata routing is enabled: call "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
        if unknown := requests.keys() - set(self._metadata(method)):
            raise TypeError(f"{method} takes no {', '.join(sorted(unknown))}")
        request = self.get_metadata_routing()
        for name, alias in requests.items():
            if alias is not UNCHANGED:
                getattr(request, method).add_request(param=name, alias=alias)
        self._metadata_request = request
        return self

    def _groups(self, groups: Any, count: int) -> np.ndarray:
        if groups is None and self.USES_GROUPS:
            warnings.warn(
                f"{type(self).__name__}.fit got no groups, so it takes each row for a person. If "
                "people have several, they are weighed wrongly and inner folds leak. Pass groups; "
                "under cross_validate, a search or a Pipeline, first call "
                "sklearn.set_config(enable_metadata_routing=True).",
                MissingGroupsWarning,
                stacklevel=3,
            )
        return np.arange(count) if groups is None else np.asarray(groups)
