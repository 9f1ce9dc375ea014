//! Collective operations. An argument that matters only at the root is not looked at elsewhere.

use std::ffi::c_int;

use super::buffers::Use::{self, Read, Write};
use super::buffers::{Buffer, Buffers};
use super::{library, operation};

/// How many elements a buffer holds for each member.
#[derive(Clone, Copy)]
enum Shares {
    Equal(c_int),
    /// An array of counts, and one of first indices.
    Listed(*const c_int, *const c_int),
}

use Shares::{Equal, Listed};

/// An array with one entry for each member.
type List = *const c_int;

impl Buffers {
    fn add_shares(&mut self, usage: Use, buffer: Buffer, shares: Shares, members: usize) {
        match shares {
            _ if library::is_in_place(buffer.address) => {}
            Equal(count) => self.add_part(usage, buffer, 0, count as usize * members),
            Listed(counts, firsts) => {
                for member in 0..members {
                    // SAFETY: the library has accepted both arrays.
                    let (count, first) = unsafe { (*counts.add(member), *firsts.add(member)) };
                    self.add_part(usage, buffer, first as isize, count as usize);
                }
            }
        }
    }

    /// Every member uses its `own` buffer one way, and the root, or else everyone, uses the
    /// `shared` buffer the other way.
    fn add_exchange(
        &mut self,
        (usage, own, count): (Use, Buffer, c_int),
        (shared, shares): (Buffer, Shares),
        root: Option<c_int>,
    ) {
        if let Some(member) = library::membership(own.communicator) {
            self.add(usage, own, count);
            if root.is_none_or(|root| root == member.rank) {
                let other_way = if usage == Read { Write } else { Read };
                self.add_shares(other_way, shared, shares, member.size);
            }
        }
    }

    fn add_all_to_all(&mut self, sent: (Buffer, Shares), received: (Buffer, Shares)) {
        if let Some(member) = library::membership(sent.0.communicator) {
            self.add_shares(Read, sent.0, sent.1, member.size);
            self.add_shares(Write, received.0, received.1, member.size);
        }
    }
}

operation! {
    [blocking MPI_Bcast, nonblocking MPI_Ibcast]
    (data: usize, count: c_int, datatype: usize, root: c_int, comm: usize) = |buffers| {
        if let Some(member) = library::membership(comm) {
            let usage = if member.rank == root { Read } else { Write };
            buffers.add(usage, Buffer::new(data, datatype, comm), count);
        }
    }

    [blocking MPI_Reduce, nonblocking MPI_Ireduce] (
        sent: usize, data: usize, count: c_int, datatype: usize, op: usize, root: c_int, comm: usize
    ) = |buffers| {
        if let Some(member) = library::membership(comm) {
            buffers.add(Read, Buffer::new(sent, datatype, comm), count);
            if member.rank == root {
                buffers.add(Write, Buffer::new(data, datatype, comm), count);
            }
        }
    }

    [blocking MPI_Allreduce, nonblocking MPI_Iallreduce, blocking MPI_Scan, nonblocking MPI_Iscan]
    (sent: usize, data: usize, count: c_int, datatype: usize, op: usize, comm: usize) = |buffers| {
        buffers.add(Read, Buffer::new(sent, datatype, comm), count);
        buffers.add(Write, Buffer::new(data, datatype, comm), count);
    }

    [blocking MPI_Exscan, nonblocking MPI_Iexscan]
    (sent: usize, data: usize, count: c_int, datatype: usize, op: usize, comm: usize) = |buffers| {
        buffers.add(Read, Buffer::new(sent, datatype, comm), count);
        if library::membership(comm).is_some_and(|member| member.rank > 0) {
            buffers.add(Write, Buffer::new(data, datatype, comm), count);
        }
    }

    [blocking MPI_Reduce_scatter_block, nonblocking MPI_Ireduce_scatter_block]
    (sent: usize, data: usize, count: c_int, datatype: usize, op: usize, comm: usize) = |buffers| {
        let own = (Write, Buffer::new(data, datatype, comm), count);
        buffers.add_exchange(own, (Buffer::new(sent, datatype, comm), Equal(count)), None);
    }

    [blocking MPI_Gather, nonblocking MPI_Igather] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, count: c_int, datatype: usize, root: c_int, comm: usize
    ) = |buffers| {
        let own = (Read, Buffer::new(sent, sent_type, comm), sent_count);
        buffers.add_exchange(own, (Buffer::new(data, datatype, comm), Equal(count)), Some(root));
    }

    [blocking MPI_Gatherv, nonblocking MPI_Igatherv] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, counts: List, firsts: List, datatype: usize, root: c_int, comm: usize
    ) = |buffers| {
        let own = (Read, Buffer::new(sent, sent_type, comm), sent_count);
        let shared = (Buffer::new(data, datatype, comm), Listed(counts, firsts));
        buffers.add_exchange(own, shared, Some(root));
    }

    [blocking MPI_Allgather, nonblocking MPI_Iallgather] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, count: c_int, datatype: usize, comm: usize
    ) = |buffers| {
        let own = (Read, Buffer::new(sent, sent_type, comm), sent_count);
        buffers.add_exchange(own, (Buffer::new(data, datatype, comm), Equal(count)), None);
    }

    [blocking MPI_Allgatherv, nonblocking MPI_Iallgatherv] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, counts: List, firsts: List, datatype: usize, comm: usize
    ) = |buffers| {
        let own = (Read, Buffer::new(sent, sent_type, comm), sent_count);
        let shared = (Buffer::new(data, datatype, comm), Listed(counts, firsts));
        buffers.add_exchange(own, shared, None);
    }

    [blocking MPI_Scatter, nonblocking MPI_Iscatter] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, count: c_int, datatype: usize, root: c_int, comm: usize
    ) = |buffers| {
        let own = (Write, Buffer::new(data, datatype, comm), count);
        let shared = (Buffer::new(sent, sent_type, comm), Equal(sent_count));
        buffers.add_exchange(own, shared, Some(root));
    }

    [blocking MPI_Scatterv, nonblocking MPI_Iscatterv] (
        sent: usize, counts: List, firsts: List, sent_type: usize,
        data: usize, count: c_int, datatype: usize, root: c_int, comm: usize
    ) = |buffers| {
        let own = (Write, Buffer::new(data, datatype, comm), count);
        let shared = (Buffer::new(sent, sent_type, comm), Listed(counts, firsts));
        buffers.add_exchange(own, shared, Some(root));
    }

    [blocking MPI_Alltoall, nonblocking MPI_Ialltoall] (
        sent: usize, sent_count: c_int, sent_type: usize,
        data: usize, count: c_int, datatype: usize, comm: usize
    ) = |buffers| {
        buffers.add_all_to_all(
            (Buffer::new(sent, sent_type, comm), Equal(sent_count)),
            (Buffer::new(data, datatype, comm), Equal(count)),
        );
    }

    [blocking MPI_Alltoallv, nonblocking MPI_Ialltoallv] (
        sent: usize, sent_counts: List, sent_firsts: List, sent_type: usize,
        data: usize, counts: List, firsts: List, datatype: usize, comm: usize
    ) = |buffers| {
        buffers.add_all_to_all(
            (Buffer::new(sent, sent_type, comm), Listed(sent_counts, sent_firsts)),
            (Buffer::new(data, datatype, comm), Listed(counts, firsts)),
        );
    }
}
