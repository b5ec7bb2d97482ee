"""The base of every table in a scenario, which turns a failed check into one clear message."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NoReturn, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, ValidationError

from .._display import FORMAT
from .._errors import InputError, TooLarge, finding_of
from .._wording import scenarios as say
from .._wording.finding import Finding
from .keys import DEEPEST


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Strict()]
Positive = Annotated[float, Strict(), Field(gt=0)]
NonNegative = Annotated[float, Strict(), Field(ge=0)]
Probability = Annotated[float, Strict(), Field(gt=0, lt=1)]
Whole = Annotated[int, Strict(), Field(ge=0, le=10**9), BeforeValidator(_whole)]
Count = Annotated[int, Strict(), Field(ge=1, le=10**9), BeforeValidator(_whole)]


def plain(value: Any, depth: int = 0) -> Any:
    """A deep copy in dictionaries, lists and Python's own numbers."""
    if type(value) in (float, int, str, bool):
        return value
    if depth > DEEPEST:
        raise TooLarge(say.nested_too_deeply(DEEPEST))
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    return plain(value.tolist(), depth) if hasattr(value, "tolist") else value


def refuse(key: str, value: Any, reason: Finding) -> NoReturn:
    raise InputError(say.bad_value(key, value, reason))


def check_format(tables: Any) -> None:
    """Refuse a file of another format first, since its other keys would only seem misspelt."""
    written = tables.get("format", FORMAT) if isinstance(tables, dict) else FORMAT
    if written != FORMAT:
        newer = isinstance(written, int) and written > FORMAT
        refuse("format", written, say.other_format(FORMAT, newer))


class UnknownKey(InputError):
    """It keeps its parts, for a caller that takes further keys in the same table."""

    def __init__(self, table: str, word: Any, value: Any, valid: Sequence[str]) -> None:
        self.table = table
        self.word = word
        self.value = value
        self.valid = valid
        super().__init__(say.unknown_key(f"{table}.{word}".strip("."), value, word, valid))

    def __reduce__(self) -> tuple[Any, ...]:
        return UnknownKey, (self.table, self.word, self.value, self.valid)


class Section(BaseModel):
    """A table of known keys. A field's description is the remedy shown when the field is wrong or missing."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def read(cls, table: Any, key: str = "") -> Self:
        """Check a dictionary of this class's keys, and raise `InputError` if it is wrong.

        Parameters
        ----------
        table
            The keys with their values.
        key
            The dotted path at which it stands, for messages.

        Returns
        -------
        Self
            The checked values.
        """
        try:
            return cls.model_validate(table)
        except ValidationError as failure:
            # A misspelt key also makes the right one missing; the misspelling is the cause.
            error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise cls._explain(error, key)

    @classmethod
    def _explain(cls, error: Mapping[str, Any], key: str) -> InputError:
        path = ".".join([key, *map(str, error["loc"])]).strip(".")
        section: type[Section] = cls
        owner = section
        remedy = ""
        for part in error["loc"]:
            fields = {field.alias or name: field for name, field in section.model_fields.items()}
            owner = section
            if part in fields:
                remedy = fields[part].description or ""
                section = _nested(fields[part].annotation) or section
        if error["type"] == "extra_forbidden":
            word = error["loc"][-1]
            fields = {field.alias or name: field for name, field in owner.model_fields.items()}
            nested = {name: _nested(field.annotation) for name, field in fields.items()}
            home = next((name for name, section in nested.items() if section and word in section.model_fields), None)
            if home:
                return InputError(say.misplaced_key(path, error["input"], f"{home}.{word}"))
            return UnknownKey(".".join([key, *map(str, error["loc"][:-1])]), word, error["input"], list(fields))
        if error["type"] == "missing":
            return InputError(say.missing_key(path, remedy))
        if error["type"] == "value_error" and isinstance(error["input"], dict):
            # A table's own check names the key inside it, and the remedy.
            inner = finding_of(error["ctx"]["error"])
            return InputError(say.inside_table(f"{path}.{getattr(inner, 'key', '')}", path, inner))
        return InputError(say.invalid_value(path, error["input"], error["type"], error["msg"], remedy))


def _nested(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_nested, get_args(annotation))), None)
