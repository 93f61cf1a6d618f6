"""LLVM's way from the text of some functions to an object file, and from that into memory."""

from typing import Any

import llvmlite.binding as llvm

from tnpolar.backends.llvm.builder.lines import text_taken_from
from tnpolar.backends.llvm.builder.target import Target
from tnpolar.base.threads import BUILDING

# What a function that is marked as cold gets. It spares LLVM the ordering of its instructions.
_UNTUNED = '"tune-cpu"="generic"'


def object_file_of(untidy: Any, tidy: Any, target: Target) -> bytes:
    """The machine code of two modules, of which only the first needs LLVM's whole optimizer.

    That takes as long as making the machine code, and finds nothing in a straight-line step.
    """
    # A context keeps every constant that it has seen, so each compilation gets its own. It must be
    # freed after its modules, which the garbage collector would not see to.
    with (
        BUILDING,
        _machine_for(target) as machine,
        llvm.create_context() as context,
        _parsed(untidy, target, machine, context) as first,
        _parsed(tidy, target, machine, context) as second,
    ):
        _optimize(first, machine, is_thorough=target.optimizes)
        _optimize(second, machine, is_thorough=False)
        first.link_in(second)
        return bytes(machine.emit_object(first))


def engine_with(object_file: bytes, target: Target) -> Any:
    """An execution engine. The file's functions live as long as it does."""
    with BUILDING:
        _require_executable_memory()
        machine, empty = _machine_for(target), llvm.parse_assembly("", llvm.get_global_context())
        empty.triple = machine.triple
        engine = llvm.create_mcjit_compiler(empty, machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
        engine.finalize_object()
    return engine


def _machine_for(target: Target) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = target.features + ",-vzeroupper" * (target.vector_bits > 128)
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=target.cpu, features=features, opt=2 * target.optimizes, jit=True
    )


def _parsed(module: Any, target: Target, machine: Any, context: Any) -> Any:
    # LLVM otherwise splits vectors of 512 bits on processors that it thinks are slowed by them.
    width = f'"min-legal-vector-width"="{target.vector_bits}"'
    text = text_taken_from(module).replace(" nounwind", f" nounwind {width}")
    parsed = llvm.parse_assembly(text.replace(") cold ", f") {_UNTUNED} "), context)
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    parsed.verify()
    return parsed


def _optimize(parsed: Any, machine: Any, *, is_thorough: bool) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    if is_thorough:
        manager = passes.getModulePassManager()
    else:
        manager = llvm.create_new_module_pass_manager()
        manager.add_sroa_pass()
        manager.add_instruction_combine_pass()
        manager.add_aggressive_dce_pass()
        manager.add_simplify_cfg_pass()
    manager.run(parsed, passes)
    # llvmlite's `close` finds a base class's empty method first, and so frees nothing.
    llvm.newpassmanagers.NewPassManager._dispose(manager)  # noqa: SLF001
    manager.detach()


def _require_executable_memory() -> None:
    """LLVM ignores a refusal to make its code executable, and the first call would then crash."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise OSError(
            error.errno,
            "this process may not make memory executable, which a compiled decoder needs; lift the "
            "restriction (SELinux's execmem, systemd's MemoryDenyWriteExecute, or PR_SET_MDWE)",
        ) from None
