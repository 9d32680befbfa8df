"""Loops that numba compiles once, and that later processes call without importing numba.

Importing it and opening its own cache takes a second, which is more than a fold's search.
"""

from __future__ import annotations

import ctypes
import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from psysignal.runtime.caches import cache_folders
from psysignal.storage.files import atomic_path

Kinds = tuple[tuple[str, int], ...]  # of each argument: its dtype, and 0 dimensions for a number
ENTRY = "psysignal_entry"

_loading = threading.Lock()


def call(modules: tuple[str, ...], name: str, *arguments: np.ndarray | int) -> None:
    """Call a loop that allocates nothing and raises nothing. The GIL is released meanwhile.

    Arrays must be in C order. The loop is in the first of `modules`, and all that it uses is in
    one of them.
    """
    words: list[int] = []
    for argument in arguments:
        if not isinstance(argument, np.ndarray):
            words.append(argument)
        elif argument.flags.c_contiguous and argument.flags.aligned and argument.ndim:
            words += (argument.ctypes.data, *argument.shape)
        else:
            raise ValueError(f"{name} takes arrays in C order")
    kinds = tuple(
        (argument.dtype.str, argument.ndim) if isinstance(argument, np.ndarray) else ("i8", 0)
        for argument in arguments
    )
    with _loading:
        function, _ = _load(modules, name, kinds)
    function((ctypes.c_int64 * len(words))(*words))


@cache
def _load(modules: tuple[str, ...], name: str, kinds: Kinds) -> tuple[Callable[[Any], None], Any]:
    """Return the compiled function, and the object that owns its memory."""
    prototype = ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_int64))
    sources = [_source(module) for module in (*modules, "psysignal._legacy.object_code")]
    facts = repr((name, kinds, llvmlite.__version__, _processor())).encode()
    key = hashlib.sha256(b"".join([facts, *(path.read_bytes() for path in sources)])).hexdigest()
    file = f"{name}-{key[:20]}.o"
    if not (code := _stored(sources[0].parent, file)):
        from psysignal._legacy.object_code import object_code, with_entry

        compiled = with_entry(getattr(import_module(modules[0]), name), kinds)
        if not (code := object_code(compiled, ENTRY, _machine())):
            return prototype(compiled.address), compiled
        _store(sources[0].parent, file, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return prototype(engine.get_function_address(ENTRY)), engine


def _source(module: str) -> Path:
    spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(module)
    return Path(spec.origin)


def _processor() -> tuple[str, str, str]:
    """Identify the processor for the cache's key, since the nodes of a cluster share a cache."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = _processor()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)


def _stored(beside: Path, file: str) -> bytes | None:
    for folder in cache_folders(beside):
        with suppress(OSError):
            content = (folder / file).read_bytes()
            if hashlib.sha256(code := content[32:]).digest() == content[:32]:
                return code
    return None


def _store(beside: Path, file: str, code: bytes) -> None:
    for folder in cache_folders(beside):
        with suppress(OSError):
            with atomic_path(folder / file) as temporary:
                temporary.write_bytes(hashlib.sha256(code).digest() + code)
            return
