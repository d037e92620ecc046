import random

import pytest
from sva_support import Refused, Watched


def trace(text):
    """Steps are separated by blanks, and list the signals that are high."""
    return [{"off" if name == "r" else name for name in step} for step in text.split()]


@pytest.mark.parametrize(
    ("source", "steps", "failure"),
    [
        ("a |=> b", "a b a -", 3),
        # The second attempt's `b ##1 c` must not excuse the first, nor the first's the second.
        ("a |-> ##[1:2] b ##1 c", "a a - b c", 2),
        ("a |-> ##[1:2] b ##1 c", "a b ac - -", 4),
        ("a |-> ##[1:2] b ##1 c", "a a b c - -", None),
        # No way on can match, and that is known at once.
        ("a |-> (b ##1 c) intersect (b[*2:3] or c[*4])", "- ac", 1),
        ("a |-> ##[0:3] b intersect c[*3:$]", "- ac c c c", 4),
        ("disable iff (off) a |-> ##2 1'b0", "a - r", None),
        ("disable iff (off) a |-> ##2 1'b0", "r a - -", 3),
        ("disable iff (off) a ##1 b |=> c", "a br -", None),
        ("first_match(a ##[1:3] b) |-> c", "a bc b", None),
        ("a ##[1:3] b |-> c", "a bc b", 2),
        ("a |=> b[->2] ##1 c", "a b - b -", 4),
        ("a |=> b[=2] ##1 c", "a b - b - - b", 6),
        ("a |-> b until c", "ab b c", None),
        ("a |-> b until_with c", "ab b c", 2),
        ("a |-> nexttime always b", "a b b -", 3),
        ("not (a ##1 b)", "a a b", 2),
        ("if (a) ##1 b", "- a -", 2),
        ('(a, $display("seen")) |=> b', "a -", 1),
        ("a[*0:1] |=> b", "-", 0),
    ],
)
def test_the_step_of_failure(source, steps, failure):
    assert Watched(source).first_failure(trace(steps)) == failure


def test_named_sequences_and_properties_take_arguments():
    declarations = """
        sequence pulse(x, int width = 2); x[*width] ##1 !x; endsequence
        property answers(sequence request, property reply);
            @(posedge clk) disable iff (off) request |=> reply;
        endproperty"""
    monitor = Watched("answers(pulse(a)[*2], b until c)", declarations=declarations)
    assert monitor.first_failure(trace("a a - a a - b -")) == 7
    assert monitor.first_failure(trace("a a - a a - b c")) is None
    assert monitor.first_failure(trace("a a r a a - b -")) is None


@pytest.mark.parametrize(
    ("source", "latches"),
    [
        ("a", 0),
        ("a |=> b", 1),
        ("a |-> ##3 b", 3),
        ("a |-> ##[0:1000] b", 10),
        ("disable iff (off) a |=> ##[5:1000] b", 15),
        ("a |-> ##[1:100] b ##1 c", 10),
        ("a |-> b throughout ##[0:1000] c", 10),
        ("a |-> first_match(##[0:1000] b) ##1 c", 12),
        ("a |-> b[*1000]", 10),
        ("a |-> always [0:1000] b", 11),
        ("a ##[0:1000] b |-> c", 10),
        ("a[*1000] |-> b", 10),
    ],
)
def test_the_size_of_a_monitor(source, latches):
    monitor = Watched(source)
    assert len(monitor.next) <= latches
    assert len(monitor.aig.gates(monitor.next.values())) <= 60 * latches
    assert monitor.recurs is None


@pytest.mark.parametrize("width", [5, 8, 31, 32, 33, 1000])
def test_a_window_is_counted_exactly(width):
    rng = random.Random(width)
    oldest = Watched(f"a |-> ##[0:{width}] b")
    youngest = Watched(f"a ##[0:{width}] b |-> c")
    requests = [{"a"}, *(rng.choice([{"a"}, set()]) for _ in range(width - 1))]
    assert oldest.first_failure([*requests, {"b"}, *requests, {"a"}]) == 2 * width + 1
    quiet = [*requests, {"a"}, *[set()] * (width - 1)]
    assert youngest.first_failure([*quiet, {"b"}]) == 2 * width
    assert youngest.first_failure([*quiet, set(), {"b"}]) is None


@pytest.mark.parametrize("source", ["s_eventually a", "always s_eventually a"])
def test_a_recurring_condition_is_its_own_signal(source):
    monitor = Watched(source)
    assert (monitor.fails, monitor.recurs, monitor.next) == (0, monitor.inputs["a"], {})


@pytest.mark.parametrize(
    "source",
    [
        "a |-> s_eventually b",
        "a |=> strong(##[0:$] b)",
        "a |=> strong(b[->1])",
        "disable iff (off) a |=> c s_until b",
        "a |=> c s_until_with b",
    ],
)
def test_a_response_costs_one_latch(source):
    monitor = Watched(source)
    assert len(monitor.next) == 1
    assert monitor.accepts(trace("ac"), trace("c ac bc"))
    assert monitor.accepts(trace("ac bc"), trace("c"))
    assert not monitor.accepts(trace("bc ac"), trace("c"))


def test_attempts_may_always_be_waiting_if_each_is_served():
    monitor = Watched("(a |=> s_eventually b) and (a |=> s_eventually c)")
    assert monitor.accepts([], trace("ab ac"))
    assert not monitor.accepts(trace("ac"), trace("ab"))


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("s_eventually always a", "from some time on"),
        ("(always s_eventually a) implies (always s_eventually b)", "from some time on"),
        ("a |-> ##[0:2000000000] b", "more than 10,000 states"),
        ("a |-> ##3000 b", "more than 2,048 latches"),
        ("a |-> ##[0:$] b ##30 c", "too large"),
        ("again", "recursive property again"),
        ("not " * 900 + "a", "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(source, reason):
    declarations = """
        property again; a and nexttime again; endproperty"""
    with pytest.raises(Refused, match=reason):
        Watched(source, declarations=declarations)


def test_a_long_sequence_is_no_deep_one():
    monitor = Watched("a |-> " + " ##1 ".join("bc" * 600))
    assert monitor.first_failure(trace("ab c " + "b c " * 598 + "b b")) == 1199


def test_an_attempt_that_waits_is_not_forgotten_for_younger_ones():
    monitor = Watched("s_eventually [2:$] (!a |=> strong((##[1:3] c) and 1'b1[*2:6]))")
    assert not monitor.accepts([], trace("-"))
    assert monitor.accepts([], trace("- - - - - - c"))


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("a |-> ##[1:$] b", "s_eventually"),
        ("a |=> b[->1]", "s_eventually"),
        ("a |=> s_eventually b[->2]", "strong"),
        ("not (a ##[1:$] b)", "not strong"),
        ("not strong(a ##[1:$] b)", None),
        ("a |-> strong(##[1:$] b)", None),
        ("a ##[1:$] b |-> c", None),
        ("not (a ##1 b)", None),
    ],
)
def test_a_weak_wait_gets_a_warning(source, advice):
    assert [advice in warning for warning in Watched(source).warnings] == [True] * bool(advice)
