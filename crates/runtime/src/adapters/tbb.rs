//! Notices oneTBB code that was built without the header mirror, which is oneTBB's real adapter.
//!
//! Every algorithm, task group and graph initialises a context. Mirrored headers do so in library
//! mode, so a call in user mode comes from code whose tasks we cannot see.

use super::caller::Caller;
use crate::events;
use crate::platform::interceptor;

const KIND: &str = "unwrapped-tbb";

interceptor! {
    fn _ZN3tbb6detail2r110initializeERNS0_2d118task_group_contextE(context: usize) = |real, pc| {
        match Caller::at(pc) {
            Caller::Runtime => {}
            Caller::Checked => events::warn(
                KIND,
                "this code included oneTBB by a path that fastracer does not mirror, so its tasks \
                 were not checked: include it as <tbb/...> or <oneapi/tbb/...>, through -I",
                true,
            ),
            Caller::Standard | Caller::Unchecked => events::warn(
                KIND,
                "code that was not built with fastracer uses oneTBB, and its tasks were not \
                 checked: build it with `fastracer c++` to check them",
                false,
            ),
        }
        real(context);
    }
}
