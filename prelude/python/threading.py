# What code needs that guards itself against threads. A render has only one.


class local:
    pass


class RLock:
    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        return True

    def release(self, *details: object) -> None:
        pass

    __enter__ = acquire
    __exit__ = release


class Lock:
    _is_held = False

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if self._is_held and blocking and timeout < 0:
            _unsupported("waiting for a lock")
        was_free = not self._is_held
        self._is_held = True
        return was_free

    def release(self, *details: object) -> None:
        if not self._is_held:
            raise RuntimeError("release unlocked lock")
        self._is_held = False

    def locked(self) -> bool:
        return self._is_held

    __enter__ = acquire
    __exit__ = release


def get_ident() -> int:
    return 1
