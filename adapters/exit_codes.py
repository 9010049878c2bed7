"""How a process ended, in words."""

import signal

# Windows has no signals; a crash there gives one of its status codes as the exit code.
_CRASHES = {
    0x40010004: "ended by a debugger or by logging off",
    0x80000003: "breakpoint",
    0xC0000005: "access violation",
    0xC0000006: "a file in use could no longer be read",
    0xC0000017: "out of memory",
    0xC000001D: "illegal instruction; it may be built for a newer processor",
    0xC0000022: "access denied",
    0xC000007B: "it or one of its DLLs is damaged, or they mix 32 and 64 bits",
    0xC000008C: "array bounds exceeded",
    0xC000008D: "floating-point denormal operand",
    0xC000008E: "floating-point division by zero",
    0xC0000090: "invalid floating-point operation",
    0xC0000091: "floating-point overflow",
    0xC0000093: "floating-point underflow",
    0xC0000094: "integer division by zero",
    0xC0000095: "integer overflow",
    0xC0000096: "privileged instruction",
    0xC00000FD: "stack overflow",
    0xC000012D: "out of memory",
    0xC0000135: "a DLL that it needs was not found",
    0xC0000139: "a DLL lacks a function that it needs",
    0xC000013A: "Ctrl-C or Ctrl-Break",
    0xC0000142: "a DLL failed to start",
    0xC00002B4: "floating-point faults",
    0xC00002B5: "floating-point traps",
    0xC0000374: "heap corruption",
    0xC0000409: "abort, or stack buffer overrun",
    0xC0000417: "invalid parameter to the C runtime",
    0xE0434352: "unhandled .NET exception",
    0xE06D7363: "unhandled C++ exception",
}
BAD_MEMORY_ACCESS = (-signal.SIGSEGV, 0xC0000005)


def is_crash(exit_code: int) -> bool:
    """Whether the system ended it, so that it had no last word."""
    return exit_code < 0 or exit_code in _CRASHES or exit_code >> 28 == 0xC


def describe_exit(exit_code: int) -> str:
    if not is_crash(exit_code):
        signed = exit_code - 2**32 if exit_code >= 2**31 else exit_code  # Windows gives exit(-1) without its sign
        return f"the model exited with code {signed}"
    if exit_code > 0:
        return f"the model was ended by Windows: {_CRASHES.get(exit_code, 'a crash')} (0x{exit_code:08X})"
    try:
        name = signal.Signals(-exit_code).name
    except ValueError:
        name = str(-exit_code)
    return f"the model was ended by signal {name}"
