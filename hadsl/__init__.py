"""A compiler and falsifier for hybrid automata."""

import importlib
from typing import TYPE_CHECKING

from hadsl.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from hadsl.analysis.findings import CheckReport as CheckReport
    from hadsl.api.model import Model as Model
    from hadsl.api.model import load as load
    from hadsl.api.replaying import Replay as Replay
    from hadsl.api.replaying import replay as replay
    from hadsl.runtime.objective import Objective as Objective
    from hadsl.runtime.results import Simulation as Simulation
    from hadsl.search.results import Falsification as Falsification
    from hadsl.syntax.diagnostics import Diagnostic as Diagnostic
    from hadsl.syntax.diagnostics import ModelError as ModelError
else:
    # Each name is imported on first use, so that `hadsl --help` loads neither NumPy nor Numba.
    _HOMES = {
        "CheckReport": "analysis.findings",
        "Diagnostic": "syntax.diagnostics",
        "Falsification": "search.results",
        "Model": "api.model",
        "ModelError": "syntax.diagnostics",
        "Objective": "runtime.objective",
        "Replay": "api.replaying",
        "Simulation": "runtime.results",
        "load": "api.model",
        "replay": "api.replaying",
    }
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hadsl' has no attribute {name!r}")
        return getattr(importlib.import_module(f"hadsl.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*_HOMES, "__version__"]
