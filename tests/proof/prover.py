"""Proves one firmware function against its contract. docs/proof.md says how to read a contract."""

import ast
import inspect
import itertools
import sys
import textwrap
import tomllib
from array import array
from functools import cache
from pathlib import Path

import z3

from proof import rule
from proof.interpreter import UNLISTED, Frame, Interpreter
from proof.terms import (
    LARGEST,
    SMALLEST,
    Either,
    Table,
    calculate,
    either,
    is_flag,
    negation,
    of_a_product,
    of_a_quotient,
    of_two_products,
    truth,
    within,
)

# For a question, in Z3's own count of steps, so a slow machine gets the same answer.
WORK_LIMITS = 2_000_000, 30_000_000
CONTRACTS = {}
for _path in sorted(Path(__file__).with_name("contracts").glob("*.toml")):
    CONTRACTS |= tomllib.loads(_path.read_text("utf-8"))


class Refuted(AssertionError):
    """Z3 has a counterexample."""


def contract_of(owner):
    return CONTRACTS.get(type(owner).__name__, {})


@cache
def conditions(text):
    return [statement.value for statement in ast.parse(textwrap.dedent(text)).body]


def times(left, right):
    return z3.Function("Mult", *[z3.IntSort()] * 3)(left, right)


def new_solver(facts, kind=z3.SimpleSolver, limit=None):
    solver = kind()
    solver.set(rlimit=limit or WORK_LIMITS[0])
    solver.add(facts)
    return solver


def instance(law, *values):
    variables, fact = law
    return z3.substitute(fact, *zip(variables, values, strict=False))


class Prover(Interpreter):
    def __init__(self, choices, plant=str):
        """`choices` are the values that an attribute can have. `plant` may change the source's text."""
        super().__init__()
        self.choices, self.plant = choices, plant
        self.products, self.factors, self.witnesses = {}, {}, []
        self.known = {}  # the values for which each object's invariant is known
        self.solver = new_solver([])
        self.names, self.questions = itertools.count(), 0
        self.in_contract = False  # whose arithmetic is exact and unbounded
        self.indices, self.laws, self.is_law, self.where = {}, [], False, ""

    # Facts and goals

    def set_aside(self, kind, left, right):
        """A product or quotient of two unknowns. Most goals hold whatever it is, and are far easier then."""
        term = z3.Function(kind.__name__, *[z3.IntSort()] * 3)(left, right)
        if self.is_law:
            return term
        one, other = self.fresh("operand"), self.fresh("operand")
        self.products.pop(term.get_id(), None)
        self.products[term.get_id()] = z3.And(
            one == left, other == right, term == calculate(kind, one, other)[0]
        )
        if kind is not ast.Mod:
            factor = left if kind is ast.Mult else term
            self.solver.add(of_a_product(times, factor, right))
            self.solver.add(kind is ast.Mult or of_a_quotient(times, term, left, right))
            for varying, shared in ((factor, right), (right, factor)):
                others = self.factors.setdefault(shared.get_id(), [])
                self.solver.add([of_two_products(times, varying, each, shared) for each in others[-2:]])
                others.append(varying)
        return term

    def helps(self):
        """More and more of what was set aside, the latest first. Leaving out a fact can only lose a proof."""
        products, indices = list(reversed(self.products.values())), list(self.indices.values())
        pairs = [law for law in self.laws if len(law[0]) == 2]
        if self.witnesses:
            yield [instance(law, p, q) for law in pairs for p in indices for q in self.witnesses]
        else:
            yield from (products[:count] for count in range(min(len(products), 4) + 1))
        facts = [instance(law, p, q) for law in pairs for p in indices for q in indices]
        if facts:
            yield facts
        yield facts + products

    def ask(self, conditions, limit):
        """Where the solver gives up, one that has learnt nothing from earlier questions has a try."""
        self.questions += 1
        self.solver.push()
        self.solver.add(self.path, *conditions)
        if (answer := (solver := self.solver).check()) == z3.unknown:
            answer = (solver := new_solver(solver.assertions(), z3.Solver, limit)).check()
        model = solver.model() if answer == z3.sat else None
        self.solver.pop()
        return answer, model

    def require(self, condition, complaint, is_worth_keeping=False):
        if self.in_contract or condition is True or self.path is False:
            return
        for limit in WORK_LIMITS:
            for facts in self.helps():
                answer, model = self.ask([negation(condition), *facts], limit)
                if answer == z3.unsat:
                    return self.assume(condition) if is_worth_keeping else None
            if answer == z3.sat:
                break
        goal = f"{self.where}: `{ast.unparse(self.node)}` {complaint}"
        assert answer == z3.sat, f"unknown whether {goal}"
        values = sorted(f"{each} = {model[each]}" for each in model if z3.is_int_value(model[each]))
        raise Refuted(f"{goal}, with " + ", ".join(values))

    def require_possible(self):
        answer, _ = self.ask(self.products.values(), WORK_LIMITS[-1])
        assert answer == z3.sat, f"{self.where}: its assumptions cannot be met ({answer})"

    def assume(self, condition):
        if condition is not True:
            self.solver.add(z3.Implies(self.path, condition))

    def note_index(self, index):
        """What is assumed of all p and q is told to the solver for each index that is used."""
        if not self.is_law and z3.is_expr(index) and index.get_id() not in self.indices:
            self.indices[index.get_id()] = index
            self.solver.add([instance(law, index, index) for law in self.laws])

    def meaning(self, node):
        path, memory, self.path, self.in_contract = self.path, dict(self.memory), True, True
        value = self.evaluate(node)
        self.path, self.memory, self.in_contract = path, memory, False
        return value

    def bind(self, node):
        """A condition with p or q in it is about all integers p and q."""
        names = sorted({each.id for each in ast.walk(node) if isinstance(each, ast.Name)} & {"p", "q"})
        self.memory |= {(self.frame, name): self.fresh(name) for name in names}
        return [self.memory[self.frame, name] for name in names]

    def take(self, text):
        for node in conditions(text):
            self.is_law = bool(variables := self.bind(node))
            fact, self.is_law = truth(self.meaning(node)), False
            if variables:
                self.laws.append((variables, z3.Implies(self.path, fact)))
                self.solver.add([instance(self.laws[-1], each, each) for each in self.indices.values()])
            else:
                self.assume(fact)

    def show(self, text):
        outer = self.node
        for self.node in conditions(text):
            indices = dict(self.indices)
            self.solver.push()
            self.witnesses = self.bind(self.node)
            for witness in self.witnesses:
                self.note_index(witness)
            self.require(truth(self.meaning(self.node)), "does not hold")
            self.solver.pop()
            self.indices, self.witnesses = indices, []
        self.node = outer

    def show_in_turn(self, text):
        """Each condition may rest on those before it."""
        for line in map(ast.unparse, conditions(text)):
            self.show(line)
            self.take(line)

    def on_name(self, node):
        """A contract may leave out `self.`, and may use what rule.py defines."""
        if self.in_contract and (self.frame, node.id) not in self.memory:
            owner = self.memory.get((self.frame, "self"))
            if (owner, node.id) in self.memory:
                return self.memory[owner, node.id]
            if node.id not in self.frame.globals and hasattr(rule, node.id):
                return getattr(rule, node.id)
        return super().on_name(node)

    def on_call(self, node):
        """In a contract, old(x) is x as it was at the call, and before(x) as it was before the loop."""
        if not (self.in_contract and ast.unparse(node.func) in ("old", "before")):
            return super().on_call(node)
        memory, self.memory = self.memory, dict(self.frame.earlier[node.func.id])
        value, self.memory = self.evaluate(node.args[0]), memory
        return value

    # The state

    def fresh(self, name):
        return z3.Int(f"{name}!{next(self.names)}")

    def unknown(self, name, like):
        """Any value of the same kind."""
        if isinstance(like, bool | z3.BoolRef):
            return z3.Bool(f"{name}!{next(self.names)}")
        if isinstance(like, int | z3.ArithRef):
            self.solver.add(within(SMALLEST, value := self.fresh(name), LARGEST))
            return value
        if isinstance(like, array):  # all of an envelope's have the same length
            half = 1 << 8 * like.itemsize - 1
            like = Table(z3.Int("entries"), max(-half, SMALLEST), min(half - 1, LARGEST))
        elif isinstance(like, list) and like and isinstance(like[0], int):
            like = Table(len(like))
        if isinstance(like, Table):
            self.put(like, "", z3.Array(f"{name}!{next(self.names)}", z3.IntSort(), z3.IntSort()))
        return tuple(self.unknown(name, each) for each in like) if isinstance(like, tuple | list) else like

    def one_of(self, name, values):
        return (
            either(self.unknown(name, True), values[0], self.one_of(name, values[1:]))
            if values[1:]
            else values[0]
        )

    def forget(self, owners):
        """Leaves of these objects and tables nothing but their invariants."""
        for owner in owners:
            if isinstance(owner, Table):
                self.unknown("table", owner)
                continue
            for name, sample in vars(owner).items():
                choices, held = self.choices.get((owner, name)), self.memory.get((owner, name))
                like = held if isinstance(held, Table) else UNLISTED if sample is None else sample
                self.put(owner, name, self.one_of(name, choices) if choices else self.unknown(name, like))
        self.invariants(owners, self.take, "holds", "assumed")

    def invariants(self, owners, action, *keys):
        outer = self.frame
        for owner in owners:
            self.frame = Frame(vars(sys.modules[type(owner).__module__]))
            self.put(self.frame, "self", owner)
            self.known[owner] = {key: self.memory[key] for key in self.keys_of(owner)}
            for key in keys:
                action(contract_of(owner).get(key, ""))
        self.frame = outer

    def keys_of(self, owner):
        keys = [(owner, "")] if isinstance(owner, Table) else [(owner, name) for name in vars(owner)]
        return keys + [(self.memory[key], "") for key in keys if isinstance(self.memory[key], Table)]

    def changing(self, contract):
        if contract.get("changes") == "everything":
            return [each for each in self.objects if not contract_of(each).get("is_constant")]
        return [self.meaning(node) for node in conditions(contract.get("changes", ""))]

    def require_unchanged(self, before, changing):
        """Whoever relies on a contract takes all else to stay as it was."""
        free = {key for owner in changing for key in self.keys_of(owner)}
        for (owner, name), value in before.items():
            if not (isinstance(owner, Frame) or (owner, name) in free or self.memory[owner, name] is value):
                raise Refuted(f"{self.where} changes {type(owner).__name__}.{name}, against its contract")
            if type(getattr(owner, name, 0)) is bool and (owner, name) in free:
                self.require(is_flag(self.memory[owner, name]), f"leaves more than a flag in {name}")
        self.invariants(changing, self.show, "holds")

    # Calls and loops

    def enter(self, function, arguments):
        source = textwrap.dedent(inspect.getsource(function))
        definition = ast.parse(self.plant(source)).body[0]
        loops = [node for node in ast.walk(definition) if isinstance(node, ast.For | ast.While)]
        loops.sort(key=lambda node: node.lineno)
        self.frame = Frame(function.__globals__, CONTRACTS.get(function.__qualname__, {}), loops)
        bound = inspect.signature(function).bind(*arguments)
        bound.apply_defaults()
        for name, value in bound.arguments.items():
            self.put(self.frame, name, value)
        self.frame.earlier["old"] = dict(self.memory)
        return definition.body

    def invoke(self, function, arguments):
        """A function with a contract is proved on its own, and here stands for that. Any other is run."""
        outer, body = self.frame, self.enter(function, arguments)
        frame, contract = self.frame, self.frame.contract
        if contract.get("is_pure"):  # the same arguments give the same result, in code and in contracts
            result = z3.Function(function.__name__, *[z3.IntSort()] * (len(arguments) + 1))(*arguments)
            if not self.in_contract:
                self.show(contract["given"])
                self.put(frame, "result", result)
                self.take(contract["ensures"])
        elif contract and not self.in_contract:
            self.show(contract.get("given", ""))
            self.invariants(filter(self.has_changed, self.reachable(arguments)), self.show, "holds")
            self.forget(self.changing(contract))
            self.put(frame, "result", result := self.unknown("result", 0))
            self.take(contract.get("ensures", ""))
        else:
            path, ended = self.path, self.ended
            self.run(body)
            result = self.rejoin(frame.returns)
            self.path = path if self.ended == ended else self.path
        self.memory = {key: value for key, value in self.memory.items() if key[0] is not frame}
        self.frame = outer
        return result

    def reachable(self, values, found=None):
        """The firmware's objects among the values, and those that they can refer to."""
        found = [] if found is None else found
        for value in values:
            if isinstance(value, Either):
                self.reachable([value.yes, value.no], found)
            elif isinstance(value, tuple | list):
                self.reachable(value, found)
            elif type(value).__module__.startswith("zbms.") and value not in found:
                found.append(value)
                self.reachable(
                    [self.choices.get((value, name), each) for name, each in vars(value).items()], found
                )
        return found

    def has_changed(self, owner):
        return any(self.memory[key] is not value for key, value in self.known.get(owner, {}).items())

    def loop(self, node):
        """With an invariant, it is shown at entry and after any one round. Without, every round is run."""
        assert not node.orelse
        frame, outer_breaks, self.frame.breaks = self.frame, self.frame.breaks, []
        contract = frame.contract.get(f"loop{frame.loops.index(node) + 1}")
        count, element = self.rounds_of(node.iter) if isinstance(node, ast.For) else (None, None)
        if contract is None:
            for at in range(count):
                self.assign(node.target, element(at))
                self.run(node.body)
        else:
            self.induct(node, contract, count, element)
        self.rejoin(frame.breaks)
        frame.breaks = outer_breaks
        self.show((contract or {}).get("after", ""))
        if contract and "then" in contract:
            self.start_afresh(contract["forgets"].split(), contract["then"])

    def start_afresh(self, names, text):
        """From here on, nothing else is known of these variables, or of how the code got here."""
        self.show_in_turn(text)
        self.solver, self.path, self.products = new_solver(self.at_entry), self.unknown("path", True), {}
        self.indices, self.laws = {}, self.laws[: self.laws_at_entry]
        self.memory |= {(self.frame, name): self.fresh(name) for name in names}
        self.take(text)
        self.require_possible()

    def rounds_of(self, node):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "range":
            values = [self.evaluate(each) for each in node.args]
            first, beyond, step = [0, *values, 1] if len(values) == 1 else [*values, 1][:3]
            assert step in (1, -1)
            return (beyond - first) * step, lambda at: first + at * step
        sequence = self.evaluate(node)
        return len(sequence), lambda at: self.read(sequence, at)

    def induct(self, node, contract, count, element):
        frame, holds, changing = self.frame, contract.get("holds", ""), self.changing(contract)
        stores = [
            each for each in ast.walk(node) if isinstance(each, ast.Name) and type(each.ctx) is ast.Store
        ]
        assigned = [name for name in sorted({each.id for each in stores}) if (frame, name) in self.memory]
        counter = "rounds" if count is not None else "_"
        frame.earlier["before"] = dict(self.memory)
        self.put(frame, counter, 0)
        self.show(holds)

        for name in assigned:
            like = self.memory.pop((frame, name))
            if not isinstance(like, Table | Either | None):  # these must be set again before they are read
                self.put(frame, name, self.unknown(name, like))
        self.put(frame, counter, rounds := self.fresh("rounds"))
        self.assume(count is None or within(0, rounds, either(count > 0, count, 0)))
        self.forget(changing)
        self.take(holds)

        def one_round():
            before, solver = dict(self.memory), self.solver
            if count is not None:
                self.assign(node.target, element(rounds))
            self.run(node.body)
            self.show(contract.get("round", ""))
            self.put(frame, counter, rounds + 1)
            self.show(holds)
            self.require_unchanged(before, changing)
            self.end_path()
            if self.solver is not solver:  # it has started afresh
                solver.add(list(self.solver.assertions())[len(self.at_entry) :])
                self.solver = solver

        self.branch(
            truth(self.evaluate(node.test)) if count is None else rounds < count, one_round, lambda: None
        )

    def prove(self, function, known):
        """`known` has the arguments that are objects. Every other one is any small integer."""
        self.where = function.__qualname__
        names = inspect.signature(function).parameters
        arguments = [self.unknown(name, self.one_of(name, known.get(name, [0]))) for name in names]
        self.objects = self.reachable(arguments)
        self.forget(self.objects)
        body = self.enter(function, arguments)
        frame, contract, before = self.frame, self.frame.contract, dict(self.memory)
        self.node = body[0]
        self.take(contract.get("given", "") + contract.get("assumed", ""))
        self.require_possible()
        self.at_entry, self.laws_at_entry = list(self.solver.assertions()), len(self.laws)
        changing = self.changing(contract)
        self.run(body)
        self.put(frame, "result", self.rejoin(frame.returns))
        self.show_in_turn(contract.get("at_return", ""))
        self.memory |= {key: value for key, value in before.items() if key[0] is frame}
        self.show(contract.get("ensures", ""))
        self.require_unchanged(before, changing)
