"""Prints the card's RAM, flash and cycles: `python -m hardware.card.tools.figures`."""

import tempfile
from pathlib import Path

from ecgfast.datasets.databases import ecgid_records
from ecgfast.door import wire
from ecgfast.door.issuer import METHODS, Issuer
from ecgfast.door.samples import card_samples
from hardware.card.tools import binary
from hardware.card.tools.host_card import HostCard
from hardware.card.tools.simulated_card import SimulatedCard
from training.card.matcher import Reading

CPU_HZ = 4_096_000


def _cycles(count: int) -> str:
    return f"{count:,} cycles ({count / CPU_HZ:.2f} s)"


def measure(method: str) -> None:
    """Decide on ECG-ID's first record with a card that was enrolled from it, so that it accepts."""
    recording = ecgid_records()[0].read()
    with HostCard() as host, tempfile.TemporaryDirectory() as folder:
        host.plug(True)
        secret = Issuer(host).provision(Path(folder) / "key", method=method)
        Issuer(host).enroll(secret, recording)
        flash = host.flash()
    samples = card_samples(recording)
    samples = samples[: Reading(samples, brief=method == "beat").samples]
    with SimulatedCard(flash) as card:
        start, _ = card.cycles()
        card.hold(samples)
        read, lost = card.cycles()[0], card.samples_lost
        card.settle()
        decided, verdict = card.cycles()[0], card.display
        hello = wire.parse(wire.Deframer().push(card.read())[0])
        assert isinstance(hello, wire.Hello)
        permit = secret.pass_for(bytes(wire.ID_BYTES))
        asked = wire.Exchange(wire.Kind.CHALLENGE, hello.card, hello.touch, permit.door, bytes(16))
        card.write(wire.frame(asked.signed(permit.key).pack()))
        print(f"{method}: {verdict} after {len(samples)} samples, {lost} lost")
        print(f"  reading {_cycles(read - start)}, {(read - start) // len(samples)} a sample")
        print(f"  deciding {_cycles(decided - read)}")
        print(f"  answering {_cycles(card.cycles()[0] - decided)}")
        print(f"  stack {card.stack_used()} bytes")


def main() -> None:
    flash, ram = binary.sizes()
    print(f"flash: {flash} bytes of program and {binary.STORE_BYTES} of store")
    print(f"RAM: {ram} bytes of variables and at most {binary.deepest_stack()} of stack")
    for method in METHODS:
        measure(method)


if __name__ == "__main__":
    main()
