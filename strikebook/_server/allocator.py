"""What an exchange's processes ask of glibc's allocator. With another allocator, these functions do nothing."""

import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LIBC = ctypes.CDLL(None)


def reuse_freed_memory() -> None:
    """Otherwise glibc returns each batch's memory to the system, and the next batch pays a page fault every 4 kB."""
    if hasattr(_LIBC, "mallopt"):
        _LIBC.mallopt(_M_MMAP_THRESHOLD, 4 << 20)
        _LIBC.mallopt(_M_TRIM_THRESHOLD, 16 << 20)


def return_freed_memory() -> None:
    """By itself, glibc returns only the memory above the last block in use."""
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
