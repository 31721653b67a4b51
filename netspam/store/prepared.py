"""Statements that run for every arriving review, compiled once and handed straight to the driver.

SQLAlchemy's own way to its cached SQL takes longer than SQLite does to answer most of them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Dialect

from netspam.store.bulk import driver_errors


class _Compiled(NamedTuple):
    sql: str
    constants: dict[str, Any]
    converters: dict[str, Callable[[Any], Any]]
    """For the parameters whose type the driver does not take as it is."""
    names: Sequence[str]
    positional: bool

    def parameters(self, given: Mapping[str, Any]) -> Any:
        values = {**given, **self.constants}
        for name, convert in self.converters.items():
            if values[name] is not None:
                values[name] = convert(values[name])
        ordered = tuple(map(values.__getitem__, self.names))
        return ordered if self.positional else dict(zip(self.names, ordered, strict=True))


class Prepared:
    """A statement whose SQL does not depend on its values. Rows come as the driver gives them."""

    def __init__(self, statement: Any) -> None:
        self._statement = statement
        self._by_dialect: dict[str, _Compiled] = {}

    def rows(self, connection: Connection, values: Mapping[str, Any]) -> list[Any]:
        compiled = self._compiled(connection.dialect)
        result = connection.exec_driver_sql(compiled.sql, compiled.parameters(values))
        with result, driver_errors(connection):
            return list(result.cursor.fetchall())

    def write(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            compiled = self._compiled(connection.dialect)
            connection.exec_driver_sql(compiled.sql, list(map(compiled.parameters, rows)))

    def _compiled(self, dialect: Dialect) -> _Compiled:
        if dialect.name not in self._by_dialect:
            compiled = self._statement.compile(dialect=dialect)
            binds = {name: bind for bind, name in compiled.bind_names.items()}
            converters = {
                name: convert
                for name, bind in binds.items()
                if (convert := bind.type.dialect_impl(dialect).bind_processor(dialect))
            }
            constants = {name: bind.value for name, bind in binds.items() if not bind.required}
            names = compiled.positiontup or list(binds)
            self._by_dialect[dialect.name] = _Compiled(
                str(compiled), constants, converters, names, compiled.positional
            )
        return self._by_dialect[dialect.name]
