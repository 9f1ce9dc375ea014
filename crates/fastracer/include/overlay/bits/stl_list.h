// The prebuilt library links and unlinks the nodes of std::list out of sight, so do that here.
#ifndef FASTRACER_OVERLAY_BITS_STL_LIST_H
#define FASTRACER_OVERLAY_BITS_STL_LIST_H
#pragma GCC system_header

// These stay defined, for list.tcc.
#define _M_hook __fastracer_link
#define _M_unhook __fastracer_unlink
#include_next <bits/stl_list.h>

inline void std::__detail::_List_node_base::_M_hook(_List_node_base *__next) _GLIBCXX_USE_NOEXCEPT {
  _M_prev = __next->_M_prev;
  _M_next = __next;
  _M_prev->_M_next = __next->_M_prev = this;
}

inline void std::__detail::_List_node_base::_M_unhook() _GLIBCXX_USE_NOEXCEPT {
  _M_prev->_M_next = _M_next;
  _M_next->_M_prev = _M_prev;
}

#endif
