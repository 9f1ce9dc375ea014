// The prebuilt library relinks the nodes of std::map and std::set out of sight. So write the link to
// the root, which every lookup reads, and the link that begin() reads.
#ifndef FASTRACER_OVERLAY_BITS_STL_TREE_H
#define FASTRACER_OVERLAY_BITS_STL_TREE_H
#pragma GCC system_header

#define _Rb_tree_insert_and_rebalance __fastracer_tree_insert
#define _Rb_tree_rebalance_for_erase __fastracer_tree_erase
#include_next <bits/stl_tree.h>
#undef _Rb_tree_insert_and_rebalance
#undef _Rb_tree_rebalance_for_erase

namespace std {

void _Rb_tree_insert_and_rebalance(bool, _Rb_tree_node_base *, _Rb_tree_node_base *,
                                   _Rb_tree_node_base &) throw();
_Rb_tree_node_base *_Rb_tree_rebalance_for_erase(_Rb_tree_node_base *, _Rb_tree_node_base &) throw();

inline void __fastracer_tree_change(volatile _Rb_tree_node_base &__header) throw() {
  __header._M_parent = __header._M_parent;
  __header._M_left = __header._M_left;
}

inline void __fastracer_tree_insert(bool __is_left, _Rb_tree_node_base *__node,
                                    _Rb_tree_node_base *__parent,
                                    _Rb_tree_node_base &__header) throw() {
  __fastracer_tree_change(__header);
  _Rb_tree_insert_and_rebalance(__is_left, __node, __parent, __header);
}

inline _Rb_tree_node_base *__fastracer_tree_erase(_Rb_tree_node_base *__node,
                                                  _Rb_tree_node_base &__header) throw() {
  __fastracer_tree_change(__header);
  return _Rb_tree_rebalance_for_erase(__node, __header);
}

} // namespace std

#endif
