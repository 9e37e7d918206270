"""What an exchange's processes ask of glibc's allocator. With another, these do nothing."""

import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LIBC = ctypes.CDLL(None)


def reuse_freed_memory() -> None:
    """Or it hands each batch's memory back to the system, and pays a page fault for every 4 kB of the next."""
    if hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 4 << 20)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 16 << 20)


def return_freed_memory() -> None:
    """By itself it returns only what lies above the last block in use."""
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
