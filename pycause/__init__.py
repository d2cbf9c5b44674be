"""Which actions caused a security violation, and who is to blame.

>>> import pycause
>>> result = pycause.solve(pycause.load("specs/notaries.yaml"))
>>> result.threads["Adversary"].verdict
'blamed'
"""

__version__ = "0.1.0"

TYPE_CHECKING = False  # Importing `typing` would cost more than all the rest of this module.
if TYPE_CHECKING:
    from pycause.api import (
        check,
        export,
        import_attacks,
        load,
        load_dict,
        load_text,
        norms,
        report,
        solve,
        whatif,
        why,
    )
    from pycause.errors import (
        LogError,
        PycauseError,
        RuleError,
        SolverError,
        SpecError,
        UsageError,
    )
    from pycause.importers.attack import Attack
    from pycause.results.answers import WhatIf, Why
    from pycause.results.result import (
        ActualCause,
        Deviation,
        Difference,
        Evidence,
        Formula,
        Ground,
        LamportCause,
        Necessity,
        RecordPlace,
        Result,
        Verdict,
    )
    from pycause.results.violations import AuditRecord, Mishap, Repair, Violation
    from pycause.results.watcher import Watcher
    from pycause.spec.model import Spec
else:
    _HOMES = (
        "errors",
        "results.watcher",
        "spec.model",
        "results.result",
        "api",
        "results.violations",
        "results.answers",
        "importers.attack",
    )

    def __getattr__(name: str) -> object:
        """Import a name on first use, so that `import pycause` costs nothing."""
        if name in __all__:
            from importlib import import_module

            for home in _HOMES:
                if found := getattr(import_module(f"pycause.{home}"), name, None):
                    return found
        raise AttributeError(f"module 'pycause' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "ActualCause",
    "Attack",
    "AuditRecord",
    "Deviation",
    "Difference",
    "Evidence",
    "Formula",
    "Ground",
    "LamportCause",
    "LogError",
    "Mishap",
    "Necessity",
    "PycauseError",
    "RecordPlace",
    "Repair",
    "Result",
    "RuleError",
    "SolverError",
    "Spec",
    "SpecError",
    "UsageError",
    "Verdict",
    "Violation",
    "Watcher",
    "WhatIf",
    "Why",
    "check",
    "export",
    "import_attacks",
    "load",
    "load_dict",
    "load_text",
    "norms",
    "report",
    "solve",
    "whatif",
    "why",
]
