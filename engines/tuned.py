"""The thresholds of the engines that were set by measurement. None can change a verdict."""

# BDDs: libraries and reordering

# Nodes in CUDD's products; by then it has found an order, and OxiDD is faster in it.
HAND_OVER = 300_000
# Nodes in a set; from here, looking at the initial state first is cheaper than a round.
PEEK_FROM = 5000
NARROW_FUNCTION = 6  # variables in a next-state function; up to here composition beats a relation
# Nodes in a set, when sifting is left until needed; smaller ones cost little in any order.
SIFT_FROM = 2000
SWAPS_PER_SECOND = 2_000_000  # of neighbouring variables; turns a sifting into effort
BALANCED_FROM = 32  # operands of an AND; one by one, each of more would pass over all the others
# Inputs of a game with no latches; a thousand such games may need a manager each.
SMALL_CACHE_INPUTS = 200
BUILT_PER_SECOND = 300_000  # nodes; turns the size of gates' BDDs into effort
BYTES_PER_SECOND = 20 * 2**20  # growth of a busy manager; turns an effort into a cap on memory
LEAST_BYTES = 16 * 2**20  # of that cap; a manager's tables grow by so much in one go
AFFINITY_PIECE = 6  # variables that a gate may read and still tie them together
AFFINITY_HUB = 2.5  # times the median number of neighbours; such a variable goes on top

# BDDs: the partitioned relation

CLUSTER = 2000  # nodes; smaller clusters mean more passes over the set, larger ones slower passes
FUSED = 1.3  # times the size of two clusters that their conjunction may have, and save a pass
FIRST_TRIAL = 10_000  # nodes in a product's intermediate results; below this any schedule will do
TRIAL_GROWTH = 4  # times the cost at the last trial of schedules; keeps trials a small share
# A product that costs so many times its set's nodes, and so many in all, has a bad schedule.
SWELLING, SWOLLEN = 100, 20_000
STEADY = 0.1  # of a set's size; after a smaller change, a product's nodes are not counted again
FUSE_FROM = 2000  # nodes in a set; from here a pass over it costs more than trying to fuse clusters
REACHABLE_DEPTH = 20  # steps forward; a deeper search costs more than its invariant saves
REACHABLE_NODES = 3000  # nodes; a larger invariant makes the fixpoint's sets larger, not smaller
LARGE_ASSUMPTION = 500  # nodes; past this it pays to join it with a round's new moves alone
SMALL_REGION = 100  # nodes; SAT checks such a region with no hint

# BDDs: small controllers

ORDER_PATIENCE = 10  # changes to the controls' order in a row that gain nothing, before giving up
SEPARATOR_NODES = 250_000  # nodes; past this, looking for a small function costs too much
SEPARATOR_CUBES = 300  # cubes; a longer cover seldom factors into fewer gates than the BDD

# SAT. Work is counted in propagations, and the searches share it

WORK_PER_SECOND = 15_000_000  # turns work into effort
# Work before the next search runs: a few milliseconds, so that switching costs little.
TURN = 50_000
DECISION_LIST = 40  # rules; a longer list is larger than learnt functions
# Controls; each doubles the copies of the circuit that a strategy by cases has.
BY_CASES_CONTROLS = 3
LEARNING_WORK = 5_000_000  # work on learning functions for so few, before deciding by cases
# Shares for the backward search under an assumption, where forward ones get nowhere.
BACKWARD_SHARES = 30
# Gates a round for replies substituted into the circuit; more slow every query.
COPIED_GATES = 200_000
FREE_GATES = 100  # gates; so small a circuit is always copied
GATES_PER_CUBE = 20  # gates of a copy that each losing cube pays for, as it makes lifting weaker
WORK_PER_GATE = 100  # work spent on lifting a reply that pays for one gate of its copy
# Replies tried before a literal is taken to be needed; more rarely drop it.
GENERALISING_REPLIES = 3
ANTICHAIN_INPUTS = 16  # inputs; a simulated word has a bit for each of their values
ANTICHAIN_GATES = 30_000  # gates; each state costs a simulation of them all
ANTICHAIN_SHARES = 12  # shares when most latches are monotone, where it is the best search
ANTICHAIN_WORK = 1_000_000_000  # work in that case: about a minute, as the states fill the memory
# Work otherwise, when it is a plain enumeration that finds only short losses.
ENUMERATION_WORK = 10_000_000
TEMPLATE_GUESSES = 150  # guesses; where the template fits, far fewer find it
TEMPLATE_CONFLICTS = 2000  # conflicts for one query; a guess must stay cheap
TEMPLATE_WORK = 8_000_000  # work in all: about half a second
