"""Compiling an exported decoder with a small driver, and running it on some frames."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

WARNINGS = "-Wall", "-Wextra", "-pedantic", "-Werror"
SANITIZERS = "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
# Each array has just its size, and the work memory is unaligned and full of rubbish.
DRIVER = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "mine.h"

int main(int count, char **arguments)
{
    const size_t frames = (size_t)atoi(arguments[count - 1]);
    const size_t bits = frames * MINE_DIMENSION, sent = frames * MINE_LENGTH;
    uint8_t *messages = (uint8_t *)malloc(bits), *words = (uint8_t *)malloc(sent);
    LLR *llr = (LLR *)malloc(sent * sizeof(LLR));
    char *work = (char *)memset(malloc(mine_work_size() + 1), 0xA5, mine_work_size() + 1);
    if (fread(messages, 1, bits, stdin) + fread(llr, sizeof(LLR), sent, stdin) != bits + sent)
        return 1;
    mine_encode(messages, words, frames, work + 1);
    memset(messages, 0xA5, bits);
    mine_decode(llr, messages, frames, work + 1);
    fwrite(words, 1, sent, stdout);
    fwrite(messages, 1, bits, stdout);
    free(messages), free(words), free(llr), free(work);
    return 0;
}
"""


def compiler(name="gcc"):
    """Its path. Where it is missing the test is skipped, but in CI that is a failure."""
    path = shutil.which(name)
    if path is None and not os.environ.get("TNPOLAR_REQUIRE_COMPILERS"):
        pytest.skip(f"{name} is not installed")
    assert path, f"{name} is not installed"
    return path


def run(*command, given=None):
    result = subprocess.run(command, input=given, capture_output=True, timeout=300)
    assert (result.returncode, result.stderr.decode()) == (0, ""), result.stderr.decode()
    return result.stdout


def llr_type(decoder):
    if decoder.precision == "float":
        return np.dtype(np.float32)
    return np.dtype(np.int8 if int(decoder.precision.removeprefix("int")) <= 8 else np.int16)


def in_c(decoder, messages, llr, *options, name="gcc"):
    """The codewords of some messages, and the messages of as many frames of LLRs."""
    decoder.export("mine.c")
    Path("driver.c").write_text(DRIVER)
    kind = llr_type(decoder)
    language = ("-x", "c++", "-std=c++11") if "++" in name else ("-std=c99",)
    macro = "-DLLR=float" if kind.kind == "f" else f"-DLLR={kind}_t"
    run(compiler(name), *language, *WARNINGS, *options, macro, "mine.c", "driver.c", "-lm")
    assert llr.dtype == kind
    given = np.asarray(messages, np.uint8).tobytes() + llr.tobytes()
    output = np.frombuffer(run("./a.out", str(len(llr)), given=given), np.uint8)
    return output[: llr.size].reshape(llr.shape), output[llr.size :].reshape(messages.shape)
