// The nodes of a graph and the walks over them, which in Python are a third of a compilation.
// `python/rqmc/_nodes.pyi` documents the names. References are counted by hand: at exit a daemon
// thread is unwound without the GIL, when no destructor may touch an object.
#include <Python.h>
#include <structmember.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

namespace {

struct Node {
  PyObject head;
  PyObject* op;
  PyObject* key;
  PyObject* args;
  PyObject* rows;
  PyObject* is_positive;
  PyObject* is_literal;
  PyObject* computed;
  std::size_t hash;
  Py_ssize_t depth;
  char is_static;
};

PyTypeObject* node_type = nullptr;
PyObject *key_name, *rows_name, *is_positive_name, *is_source_name, *is_literal_name;

// The living nodes, unowned. It is never destroyed, as threads may outlive the static objects.
std::unordered_multimap<std::size_t, Node*>* living = nullptr;
std::uint64_t insertions = 0;

Node* as_node(PyObject* object) { return reinterpret_cast<Node*>(object); }
PyObject** begin(PyObject* tuple) { return PySequence_Fast_ITEMS(tuple); }
PyObject** end(PyObject* tuple) { return begin(tuple) + PyTuple_GET_SIZE(tuple); }

bool are_nodes(PyObject* tuple) {
  const auto is_node = [](PyObject* item) { return PyObject_TypeCheck(item, node_type) != 0; };
  if (std::all_of(begin(tuple), end(tuple), is_node)) return true;
  PyErr_SetString(PyExc_TypeError, "a graph must hold only nodes");
  return false;
}

/// A new reference to the equal node, or null. Comparing keys can let another thread run.
PyObject* find(std::size_t hash, PyObject* key, PyObject* args) {
  std::uint64_t before = 0;
  do {
    before = insertions;
    std::vector<PyObject*> candidates;
    for (auto [at, stop] = living->equal_range(hash); at != stop; ++at)
      if (Py_REFCNT(&at->second->head) > 0 &&  // Python puts off freeing the end of a long chain
          std::equal(begin(args), end(args), begin(at->second->args), end(at->second->args)))
        candidates.push_back(Py_NewRef(&at->second->head));
    PyObject* found = nullptr;
    for (PyObject* candidate : candidates) {
      const bool is_open = found == nullptr && PyErr_Occurred() == nullptr;
      if (is_open && PyObject_RichCompareBool(as_node(candidate)->key, key, Py_EQ) == 1)
        found = candidate;
      else
        Py_DECREF(candidate);
    }
    if (found != nullptr || PyErr_Occurred() != nullptr) return found;
  } while (before != insertions);
  return nullptr;
}

PyObject* ask(PyObject* op, PyObject* rule, PyObject* args) {
  PyObject* const method = PyObject_GetAttr(op, rule);
  PyObject* const answer = method != nullptr ? PyObject_Call(method, args, nullptr) : nullptr;
  Py_XDECREF(method);
  return answer;
}

bool describe(Node& node) {
  PyObject* const is_source = PyObject_GetAttr(node.op, is_source_name);
  node.is_static = static_cast<char>(is_source == Py_False);
  Py_XDECREF(is_source);
  std::for_each(begin(node.args), end(node.args), [&](PyObject* arg) {
    node.is_static = std::min(node.is_static, as_node(arg)->is_static);
    node.depth = std::max(node.depth, as_node(arg)->depth + 1);
  });
  if (is_source != nullptr) node.is_literal = PyObject_GetAttr(node.op, is_literal_name);
  if (node.is_literal != nullptr) node.rows = ask(node.op, rows_name, node.args);
  if (node.rows != nullptr) node.is_positive = ask(node.op, is_positive_name, node.args);
  return node.is_positive != nullptr;
}

PyObject* intern(PyTypeObject* type, PyObject* op, PyObject* key, PyObject* args) {
  auto hash = static_cast<std::size_t>(PyObject_Hash(key));
  if (PyErr_Occurred() != nullptr) return nullptr;
  std::for_each(begin(args), end(args), [&](PyObject* arg) {
    hash = hash * 1000003 + (reinterpret_cast<std::uintptr_t>(arg) >> 4U);
  });
  PyObject* found = find(hash, key, args);
  if (found != nullptr || PyErr_Occurred() != nullptr) return found;

  Node* const node = as_node(type->tp_alloc(type, 0));
  if (node == nullptr) return nullptr;
  node->op = Py_NewRef(op);
  node->key = Py_NewRef(key);
  node->args = Py_NewRef(args);
  node->hash = hash;
  if (describe(*node)) found = find(hash, key, args);  // another thread may have been quicker
  if (found != nullptr || PyErr_Occurred() != nullptr) {
    Py_DECREF(&node->head);
    return found;
  }
  living->emplace(hash, node);
  ++insertions;
  return &node->head;
}

PyObject* new_node(PyTypeObject* type, PyObject* arguments, PyObject* /*keywords*/) try {
  PyObject* op = nullptr;
  PyObject* args = nullptr;
  if (PyArg_ParseTuple(arguments, "OO!", &op, &PyTuple_Type, &args) == 0 || !are_nodes(args))
    return nullptr;
  PyObject* const key = PyObject_GetAttr(op, key_name);
  PyObject* const node = key != nullptr ? intern(type, op, key, args) : nullptr;
  Py_XDECREF(key);
  return node;
} catch (const std::bad_alloc&) {
  return PyErr_NoMemory();
}

/// As a finalizer it runs before the collector takes a cycle apart, so nothing finds the pieces.
void forget(PyObject* self) {
  const auto [first, stop] = living->equal_range(as_node(self)->hash);
  const auto at =
      std::find_if(first, stop, [&](auto entry) { return &entry.second->head == self; });
  if (at != stop) living->erase(at);
}

int traverse(PyObject* self, visitproc visit, void* arg) {
  const Node& node = *as_node(self);
  for (PyObject* field : {node.op, node.key, node.args, node.computed}) Py_VISIT(field);
  Py_VISIT(Py_TYPE(self));
  return 0;
}

void deallocate(PyObject* self) {
  PyObject_GC_UnTrack(self);
  forget(self);
  const Node node = *as_node(self);
  PyTypeObject* const type = Py_TYPE(self);
  type->tp_free(self);
  for (PyObject* field :
       {node.op, node.key, node.args, node.rows, node.is_positive, node.is_literal, node.computed})
    Py_XDECREF(field);
  Py_DECREF(type);
}

enum class Wanted : std::uint8_t { all, varying, uncomputed };

/// Appends each wanted node after its arguments. It looks inside no other, and none of `leaves`.
bool append_in_order(PyObject* order, PyObject* roots, PyObject* leaves, Wanted wanted) {
  std::unordered_set<PyObject*> seen;
  std::vector<std::pair<PyObject*, Py_ssize_t>> stack{
      {nullptr, 0}};  // a node, and its next argument
  while (!stack.empty()) {
    PyObject* const parent = stack.back().first;
    PyObject* const children = parent != nullptr ? as_node(parent)->args : roots;
    if (stack.back().second == PyTuple_GET_SIZE(children)) {
      stack.pop_back();
      if (parent != nullptr && PyList_Append(order, parent) < 0) return false;
      continue;
    }
    PyObject* const child = begin(children)[stack.back().second++];
    if (wanted == Wanted::varying && as_node(child)->is_static != 0) continue;
    if (wanted == Wanted::uncomputed && as_node(child)->computed != nullptr) continue;
    if (!seen.insert(child).second) continue;
    const int is_leaf = leaves != nullptr ? PySequence_Contains(leaves, child) : 0;
    if (is_leaf == 0) stack.emplace_back(child, 0);
    if (is_leaf < 0 || (is_leaf == 1 && wanted == Wanted::all && PyList_Append(order, child) < 0))
      return false;
  }
  return true;
}

template <Wanted Which>
PyObject* walk(PyObject* /*module*/, PyObject* arguments) try {
  PyObject* given = nullptr;
  PyObject* leaves = nullptr;
  if (PyArg_ParseTuple(arguments, "O|O", &given, &leaves) == 0) return nullptr;
  PyObject* const roots = PySequence_Tuple(given);
  PyObject* order = roots != nullptr && are_nodes(roots) ? PyList_New(0) : nullptr;
  if (order != nullptr && !append_in_order(order, roots, leaves, Which)) Py_CLEAR(order);
  Py_XDECREF(roots);
  return order;
} catch (const std::bad_alloc&) {
  return PyErr_NoMemory();
}

PyMemberDef members[] = {
    {"op", T_OBJECT_EX, offsetof(Node, op), READONLY, nullptr},
    {"args", T_OBJECT_EX, offsetof(Node, args), READONLY, nullptr},
    {"rows", T_OBJECT_EX, offsetof(Node, rows), READONLY, nullptr},
    {"is_positive", T_OBJECT_EX, offsetof(Node, is_positive), READONLY, nullptr},
    {"is_literal", T_OBJECT_EX, offsetof(Node, is_literal), READONLY, nullptr},
    {"is_static", T_BOOL, offsetof(Node, is_static), READONLY, nullptr},
    {"depth", T_PYSSIZET, offsetof(Node, depth), READONLY, nullptr},
    {"computed", T_OBJECT, offsetof(Node, computed), 0, nullptr},
    {}};
PyType_Slot slots[] = {{Py_tp_new, reinterpret_cast<void*>(new_node)},
                       {Py_tp_finalize, reinterpret_cast<void*>(forget)},
                       {Py_tp_traverse, reinterpret_cast<void*>(traverse)},
                       {Py_tp_dealloc, reinterpret_cast<void*>(deallocate)},
                       {Py_tp_members, members},
                       {}};
PyType_Spec specification{"rqmc._nodes.Interned", sizeof(Node), 0,
                          Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC, slots};
PyMethodDef methods[] = {{"walk", walk<Wanted::all>, METH_VARARGS, nullptr},
                         {"varying", walk<Wanted::varying>, METH_VARARGS, nullptr},
                         {"uncomputed", walk<Wanted::uncomputed>, METH_VARARGS, nullptr},
                         {}};
PyModuleDef definition{
    PyModuleDef_HEAD_INIT, "_nodes", nullptr, -1, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__nodes() {  // NOLINT(bugprone-reserved-identifier): Python fixes the name
  living = new (std::nothrow) std::unordered_multimap<std::size_t, Node*>;
  if (living == nullptr) return PyErr_NoMemory();
  key_name = PyUnicode_InternFromString("key");
  rows_name = PyUnicode_InternFromString("rows");
  is_positive_name = PyUnicode_InternFromString("is_positive");
  is_source_name = PyUnicode_InternFromString("is_source");
  is_literal_name = PyUnicode_InternFromString("is_literal");
  node_type = reinterpret_cast<PyTypeObject*>(PyType_FromSpec(&specification));
  PyObject* module = PyErr_Occurred() == nullptr ? PyModule_Create(&definition) : nullptr;
  if (module != nullptr && PyModule_AddType(module, node_type) < 0) Py_CLEAR(module);
  return module;
}
