"""Pickling closures and lambdas, which the standard library's pickle refuses."""

from contextvars import ContextVar
from typing import Any

_IN_CLOUDPICKLE = ContextVar("in_cloudpickle", default=False)


class ByValue:
    """Wraps `content` for cloudpickle. If that is a function, the wrapper can be called in its place."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def __call__(self, *arguments: Any) -> Any:
        return self.content(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        token = _IN_CLOUDPICKLE.set(True)
        try:
            return cloudpickle.loads, (cloudpickle.dumps(self.content),)
        finally:
            _IN_CLOUDPICKLE.reset(token)


def by_value(content: Any) -> Any:
    """A stand-in for `content` that any pickler accepts, and that is unpickled as a copy of `content` itself."""
    # A closure may lead back to the object that holds it. One cloudpickler follows that circle; nested ones never end.
    return content if _IN_CLOUDPICKLE.get() else ByValue(content)
