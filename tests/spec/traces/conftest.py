from tests.spec.records.conftest import file

__all__ = ["file"]
