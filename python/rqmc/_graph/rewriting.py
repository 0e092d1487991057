"""From one graph to another."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence

from .node import Node, walk


def rebuild(node: Node, args: Sequence[Node]) -> Node:
    """`node` on other arguments."""
    return node if tuple(args) == node.args else node.op(*args)


def rewrite(
    roots: Sequence[Node],
    rule: Callable[[Node], Node] | None = None,
    done: dict[Node, Node] | None = None,
) -> list[Node]:
    """Rebuilds a graph from the leaves up, passing each node through `rule`.

    Nodes in `done` are replaced by their values there; it gains every node that is visited.
    """
    done = {} if done is None else done
    for node in walk(roots, done):
        if node not in done:
            args = tuple(map(done.__getitem__, node.args))
            rebuilt = node if args == node.args else node.op(*args)
            done[node] = rule(rebuilt) if rule else rebuilt
    return [done[root] for root in roots]


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    return rewrite([root], done=dict(replacements))[0]


class Template:
    """A graph in which to substitute many times, at the cost of the nodes that change."""

    def __init__(self, roots: Sequence[Node], leaves: Container[Node] = ()) -> None:
        self._places = {node: k for k, node in enumerate(walk(roots, leaves))}
        self._readers: defaultdict[Node, list[Node]] = defaultdict(list)
        for node in self._places:
            for arg in node.args:
                self._readers[arg].append(node)

    def changed(self, replacements: Mapping[Node, Node]) -> dict[Node, Node]:
        """What each node becomes, if it reads one that is replaced."""
        done = dict(replacements)
        stack, reached = list(done), set(done)
        while stack:
            readers = [n for n in self._readers.get(stack.pop(), ()) if n not in reached]
            reached.update(readers)
            stack += readers
        for node in sorted(reached - done.keys(), key=self._places.__getitem__):
            done[node] = node.op(*[done.get(arg, arg) for arg in node.args])
        return done
