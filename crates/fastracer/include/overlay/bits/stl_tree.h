// The prebuilt library relinks the nodes of std::map and std::set out of sight. So write the link to
// the root, which every lookup reads, and the link that begin() reads. An iterator's step reads the
// links at which a node could come between its two ends, and an insertion writes the one that it takes.
#ifndef FASTRACER_OVERLAY_BITS_STL_TREE_H
#define FASTRACER_OVERLAY_BITS_STL_TREE_H
#pragma GCC system_header

#define _Rb_tree_insert_and_rebalance __fastracer_tree_insert
#define _Rb_tree_rebalance_for_erase __fastracer_tree_erase
#define _Rb_tree_increment __fastracer_tree_next
#define _Rb_tree_decrement __fastracer_tree_previous
#include_next <bits/stl_tree.h>
#undef _Rb_tree_increment
#undef _Rb_tree_decrement
#undef _Rb_tree_insert_and_rebalance
#undef _Rb_tree_rebalance_for_erase

namespace std {

void _Rb_tree_insert_and_rebalance(bool, _Rb_tree_node_base *, _Rb_tree_node_base *,
                                   _Rb_tree_node_base &) throw();
_Rb_tree_node_base *_Rb_tree_rebalance_for_erase(_Rb_tree_node_base *, _Rb_tree_node_base &) throw();
_GLIBCXX_PURE _Rb_tree_node_base *_Rb_tree_increment(_Rb_tree_node_base *) throw();
_GLIBCXX_PURE _Rb_tree_node_base *_Rb_tree_decrement(_Rb_tree_node_base *) throw();

inline _Rb_tree_node_base *__fastracer_tree_next(_Rb_tree_node_base *__node) throw() {
  _Rb_tree_node_base *__next = __node->_M_right;
  if (!__next) return _Rb_tree_increment(__node);
  while (__next->_M_left) __next = __next->_M_left;
  return __next;
}

inline _Rb_tree_node_base *__fastracer_tree_previous(_Rb_tree_node_base *__node) throw() {
  // Only the library tells the header, which stands for end(), from a node.
  _Rb_tree_node_base *__previous = _Rb_tree_decrement(__node);
  typedef const volatile _Rb_tree_node_base *_Seen;
  if (_Seen(__node)->_M_left) (void)+_Seen(__previous)->_M_right;
  return __previous;
}

inline const _Rb_tree_node_base *__fastracer_tree_next(const _Rb_tree_node_base *__node) throw() {
  return __fastracer_tree_next(const_cast<_Rb_tree_node_base *>(__node));
}

inline const _Rb_tree_node_base *__fastracer_tree_previous(const _Rb_tree_node_base *__node) throw() {
  return __fastracer_tree_previous(const_cast<_Rb_tree_node_base *>(__node));
}

inline void __fastracer_tree_change(volatile _Rb_tree_node_base &__header) throw() {
  __header._M_parent = __header._M_parent;
  __header._M_left = __header._M_left;
}

inline void __fastracer_tree_insert(bool __is_left, _Rb_tree_node_base *__node,
                                    _Rb_tree_node_base *__parent,
                                    _Rb_tree_node_base &__header) throw() {
  __fastracer_tree_change(__header);
  (__is_left ? __parent->_M_left : __parent->_M_right) = __node;
  _Rb_tree_insert_and_rebalance(__is_left, __node, __parent, __header);
}

inline _Rb_tree_node_base *__fastracer_tree_erase(_Rb_tree_node_base *__node,
                                                  _Rb_tree_node_base &__header) throw() {
  __fastracer_tree_change(__header);
  return _Rb_tree_rebalance_for_erase(__node, __header);
}

} // namespace std

#endif
