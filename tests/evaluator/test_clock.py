from numba import njit

from wdnbench.core.base import kernel_notice
from wdnbench.evaluator.compiling import clock as compilation


def test_the_clock_stands_still_while_numba_compiles(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(compilation, "perf_counter", lambda: now[0])

    class Slow(compilation.event.Listener):
        def on_start(self, event):
            now[0] += 30

        def on_end(self, event):
            pass

    with compilation.running_clock() as clock, compilation.event.install_listener("numba:compile", Slow()):
        now[0] += 1
        njit(lambda: 1)()
        now[0] += 2
        assert (now[0], clock.seconds()) == (33, 3)


def test_only_our_own_compilation_is_announced_and_only_once(monkeypatch, capsys):
    monkeypatch.setattr(kernel_notice._Announcer, "spoken", False)
    kernel_notice.announce_compilation()
    njit(lambda: 1)()
    assert capsys.readouterr().err == ""
    for kernel in (lambda: 2, lambda: 3):
        kernel.__module__ = compilation.__name__
        njit(kernel)()
    assert capsys.readouterr().err.count("Compiling") == 1
