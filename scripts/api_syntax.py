"""Writes the types, bounds and generics of rustdoc's JSON as Rust that another crate can compile."""

from dataclasses import dataclass, field, replace
from typing import Any

Json = Any
Definition = tuple[str, ...]

# Crates whose items users name through another.
FACADES = {"core": "std", "alloc": "std", "serde_core": "serde", "clap_builder": "clap"}


class Unnameable(Exception):
    """The type or trait has no public path, so no user can have written it."""


def tagged(value: Json) -> tuple[str, Json]:
    """The variant and the payload of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass(frozen=True)
class Syntax:
    # Where each id of one crate's JSON is defined.
    definitions: Json
    # The public path of each released item, by where it is defined.
    public: dict[Definition, str]
    released_crates: frozenset[str]
    # Gathers the other crates that have been named.
    foreign_crates: set[str] = field(default_factory=set)
    self_type: str = "Self"
    # What an elided lifetime is written as.
    elided: str = "'_"

    def name(self, path: Json) -> str:
        definition = tuple(self.definitions[str(path["id"])]["path"])
        if definition[0] in self.released_crates:
            if definition not in self.public:
                raise Unnameable("::".join(definition))
            return self.public[definition]
        # The modules in between are private, as in `core::ops::range::Range`.
        crate = FACADES.get(definition[0], definition[0])
        if crate == "std":
            return f"std::{definition[1]}::{definition[-1]}"
        self.foreign_crates.add(crate)
        return f"{crate}::{definition[-1]}"

    def path(self, path: Json, constraints: tuple[str, ...] = ()) -> str:
        return self.name(path) + self.arguments(path["args"], constraints)

    def arguments(self, arguments: Json, constraints: tuple[str, ...] = ()) -> str:
        if arguments is None:
            return angled(list(constraints))
        kind, inner = tagged(arguments)
        if kind == "parenthesized":
            return self.call(inner["inputs"], inner["output"])
        parts = [self.argument(argument) for argument in inner["args"]]
        for constraint in inner["constraints"]:
            kind, binding = tagged(constraint["binding"])
            value = (
                f" = {self.argument(binding)}"
                if kind == "equality"
                else f": {self.bounds(binding)}"
            )
            parts.append(constraint["name"] + value)
        return angled([*parts, *constraints])

    def argument(self, argument: Json) -> str:
        match tagged(argument):
            case "lifetime", lifetime:
                return self.lifetime(lifetime)
            case "type", inner:
                return self.type(inner)
            case _, constant:
                return f"{{ {constant['value'] or constant['expr']} }}"
        raise NotImplementedError(argument)

    def call(self, inputs: Json, output: Json) -> str:
        """The parentheses and the arrow of `Fn(A) -> B`, which elide lifetimes of their own."""
        inner = replace(self, elided="'_")
        arrow = f" -> {inner.type(output)}" if output else ""
        return f"({', '.join(map(inner.type, inputs))}){arrow}"

    def lifetime(self, name: str | None) -> str:
        return self.elided if name is None or name == "'_" else name

    def type(self, value: Json) -> str:
        match tagged(value):
            case "resolved_path", path:
                return self.path(path)
            case "generic", "Self":
                return self.self_type
            case "primitive", "never":
                return "!"
            case "generic" | "primitive", name:
                return name
            case "tuple", parts:
                return f"({''.join(self.type(part) + ', ' for part in parts)})"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", array:
                return f"[{self.type(array['type'])}; {array['len']}]"
            case "borrowed_ref", reference:
                mutable = "mut " * reference["is_mutable"]
                return f"&{self.lifetime(reference['lifetime'])} {mutable}{self.type(reference['type'])}"
            case "raw_pointer", pointer:
                return (
                    f"*{'mut' if pointer['is_mutable'] else 'const'} {self.type(pointer['type'])}"
                )
            case "impl_trait", bounds:
                return f"(impl {self.bounds(bounds)})"
            case "dyn_trait", inner:
                parts = [self.binder(part) + self.path(part["trait"]) for part in inner["traits"]]
                parts += [self.lifetime(inner["lifetime"])] if inner["lifetime"] else []
                return f"(dyn {' + '.join(parts)})"
            case "function_pointer", pointer:
                inputs = [argument for _, argument in pointer["sig"]["inputs"]]
                return f"{self.binder(pointer)}fn{self.call(inputs, pointer['sig']['output'])}"
            case "qualified_path", path:
                trait = f" as {self.path(path['trait'])}" if path["trait"] else ""
                return f"<{self.type(path['self_type'])}{trait}>::{path['name']}{self.arguments(path['args'])}"
        raise NotImplementedError(f"teach scripts/api_syntax.py to write {value}")

    def binder(self, owner: Json) -> str:
        names = [parameter["name"] for parameter in owner["generic_params"]]
        return f"for{angled(names)} " if names else ""

    def bounds(self, bounds: Json) -> str:
        def bound(kind: str, inner: Json) -> str:
            if kind == "outlives":
                return self.lifetime(inner)
            maybe = "?" * (inner["modifier"] == "maybe")
            return self.binder(inner) + maybe + self.path(inner["trait"])

        return " + ".join(bound(*tagged(each)) for each in bounds if "use" not in each)

    def generics(self, *lists: Json, extra: tuple[str, ...] = ()) -> tuple[str, str]:
        """The parameters of all `lists` in angle brackets, and their `where` clause."""
        parameters = list(extra)
        predicates = []
        for generics in lists:
            for parameter in generics["params"]:
                name = parameter["name"]
                match tagged(parameter["kind"]):
                    case "lifetime", inner:
                        parameters.append(f"{name}: {' + '.join(inner['outlives'])}".rstrip(": "))
                    case "const", inner:
                        parameters.append(f"const {name}: {self.type(inner['type'])}")
                    case "type", inner if not inner["is_synthetic"]:
                        parameters.append(f"{name}: {self.bounds(inner['bounds'])}")
            for kind, inner in map(tagged, generics["where_predicates"]):
                if kind == "lifetime_predicate":
                    predicates.append(f"{inner['lifetime']}: {' + '.join(inner['outlives'])}")
                else:
                    subject = self.binder(inner) + self.type(inner["type"])
                    predicates.append(f"{subject}: {self.bounds(inner['bounds'])}")
        parameters.sort(key=lambda parameter: not parameter.startswith("'"))
        return angled(parameters), f" where {', '.join(predicates)}" if predicates else ""
