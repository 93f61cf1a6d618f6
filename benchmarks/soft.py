"""How near soft output comes to bitwise MAP, what it costs, and what it gives in a product code."""

from functools import partial

import numpy as np
from scipy.special import expit

import tnpolar as tp
from benchmarks.tools import frames, header, peak_bytes, ratio, row

WEIGHT, ITERATIONS, ERRORS, BATCH = 0.7, 8, 300, 500


def reed_muller(least_ones):
    return tp.Code(tp.polar(32), [i for i in range(32) if i.bit_count() >= least_ones])


def decoder_of(code, size):
    return tp.SCDecoder(code) if size == 1 else tp.ListDecoder(code, size)


def exact_extrinsic(checks, llr):
    """By the forward and backward sums over partial syndromes, for LLRs (..., length)."""
    steps = checks.T @ 2 ** np.arange(len(checks))
    syndromes, columns = np.arange(2 ** len(checks)), llr.reshape(-1, len(steps)).T.astype(float)

    def extended(sums, bit):
        sums = sums * expit(columns[bit]) + sums[syndromes ^ steps[bit]] * expit(-columns[bit])
        return sums / sums.max(axis=0)

    before = [np.outer(syndromes == 0, np.ones(columns.shape[1]))]
    after, found = before[0], np.empty_like(columns)
    for bit in range(len(steps) - 1):
        before.append(extended(before[-1], bit))
    for bit in reversed(range(len(steps))):
        zero, one = (
            (before[bit] * after[syndromes ^ step]).sum(axis=0) for step in (0, steps[bit])
        )
        found[bit], after = np.log(zero / one), extended(after, bit)
    return found.T.reshape(llr.shape)


def divergence(exact, estimate):
    """The mean Kullback-Leibler divergence of a bit's estimated law from its exact one, in bits."""
    nats = np.logaddexp(0, estimate) - np.logaddexp(0, exact) + expit(exact) * (exact - estimate)
    return float(f"{nats.mean() / np.log(2):.2g}")


def divergences():
    sizes = (1, 2, 4, 8, 32)
    header("code", "Eb/N0", "channel alone", "SC", *(f"list of {size}" for size in sizes[1:]))
    for code, ebn0, count in [(reed_muller(2), 2, 20_000), (reed_muller(3), 1, 2000)]:
        llr = frames(code, tp.AWGN.from_ebn0(ebn0, code.rate), count)[1]["llr"]
        extrinsic = partial(exact_extrinsic, code.parity_check_matrix())
        exact = llr + np.concatenate(list(map(extrinsic, np.split(llr, count // 20))))
        found = [decoder_of(code, size).decode_soft(llr).posterior for size in sizes]
        name = f"Reed-Muller (32, {code.dimension})"
        row(name, ebn0, *(divergence(exact, each.astype(float)) for each in [llr, *found]))


def times():
    channel, sizes = tp.AWGN.from_ebn0(2, rate=0.5), (1, 2, 4, 8, 32)
    header("code", "SC", *(f"list of {size}" for size in sizes[1:]))
    for name, code in {
        "Reed-Muller (32, 26)": reed_muller(2),
        "convolutional (128, 64)": tp.design(tp.convolutional_polar(128), 64, channel),
        "convolutional (1024, 512)": tp.design(tp.convolutional_polar(1024), 512, channel),
        "polar (1024, 512)": tp.design(tp.polar(1024), 512, channel),
        "convolutional (8192, 4096)": tp.design(tp.convolutional_polar(8192), 4096, channel),
    }.items():
        found = []
        for size in sizes:
            decoder, count = decoder_of(code, size), 2**22 // (size * code.length)
            llr = frames(code, tp.AWGN.from_ebn0(2, code.rate), count)[1]["llr"]
            soft, hard = partial(decoder.decode_soft, llr), partial(decoder.decode, llr)
            soft(), hard()
            found.append(round(ratio(soft, hard, 15), 1))
        row(name, *found)


def working_memory():
    code = reed_muller(2)
    header("frames of (32, 26)", "MiB beyond the results, SC", "list of 4")
    for count in (10**5, 10**6, 4 * 10**6):
        llr, extra = frames(code, tp.AWGN.from_ebn0(2, code.rate), count)[1]["llr"], []
        for size in (1, 4):
            decode = partial(decoder_of(code, size).decode_soft, llr)
            results = sum(array.nbytes for array in vars(decode()).values())
            extra.append(round((peak_bytes(decode) - results) / 2**20))
        row(count, *extra)


def product_errors(code, extrinsic_of, ebn0, seed):
    """Of one batch. A frame stops once its decisions are a codeword."""
    channel, checks = tp.AWGN.from_ebn0(ebn0, code.rate**2), code.parity_check_matrix()
    rng = np.random.default_rng(seed)
    messages = rng.integers(2, size=(BATCH, code.dimension, code.dimension))
    sent = code.encode(code.encode(messages).swapaxes(1, 2))
    llr = channel.llr(channel.transmit(sent, rng))
    decided, prior, going = np.zeros_like(sent), np.zeros_like(llr), np.arange(BATCH)
    for _ in range(ITERATIONS):
        with_rows = llr[going] + WEIGHT * extrinsic_of(llr[going] + prior[going])
        of_columns = extrinsic_of(with_rows.swapaxes(1, 2)).swapaxes(1, 2)
        prior[going], decided[going] = WEIGHT * of_columns, with_rows + of_columns < 0
        bits = decided[going]
        going = going[(bits @ checks.T % 2).any(axis=(1, 2)) | (checks @ bits % 2).any(axis=(1, 2))]
    return (decided != sent).any(axis=(1, 2)).sum()


def product_code():
    """All decoders get the same frames: as many as the exact one needs for its errors."""
    code, points = reed_muller(2), (2.2, 2.3, 2.4, 2.5)
    sc, four = tp.SCDecoder(code), tp.ListDecoder(code, 4)
    components = {
        "SC": lambda llr: sc.decode_soft(llr).extrinsic,
        "list of 4": lambda llr: four.decode_soft(llr).extrinsic,
        "bitwise MAP": partial(exact_extrinsic, code.parity_check_matrix()),
    }
    rates = []
    for ebn0 in points:
        errors, batches = np.zeros(len(components)), 0
        while errors[-1] < ERRORS and batches < 60:
            errors += [product_errors(code, each, ebn0, batches) for each in components.values()]
            batches += 1
        rates.append(errors / (batches * BATCH))
    header("component decoder", *(f"FER at {ebn0} dB" for ebn0 in points), "dB for a FER of 0.01")
    for name, own in zip(components, np.transpose(rates), strict=True):
        needed = np.interp(2, -np.log10(own), points, right=np.nan)
        row(
            name,
            *(float(f"{rate:.2g}") for rate in own),
            f"over {points[-1]}" if np.isnan(needed) else f"{needed:.2f}",
        )


def main():
    times()
    working_memory()
    divergences()
    product_code()
