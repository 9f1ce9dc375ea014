//! Sends and receives.

use std::ffi::c_int;

use super::buffers::{Buffer, Buffers, Use};
use super::{forward, library, operation};
use crate::adapters::caller::checked_site;
use crate::platform::interceptor;

/// Larger than an `MPI_Status` of either ABI.
type Status = [u64; 8];

impl Buffers {
    fn add_message(&mut self, usage: Use, buffer: Buffer, count: c_int, peer: c_int) {
        if !library::is_null_process(peer) {
            self.add(usage, buffer, count);
        }
    }

    /// A blocking receive writes only as much as the message holds.
    fn add_received(&mut self, buffer: Buffer, count: c_int, status: usize) {
        if count > 0 {
            let received = library::received_count(status, buffer.datatype);
            self.add(
                Use::Write,
                buffer,
                if received < 0 { count } else { received },
            );
        }
    }
}

fn or_own(status: usize, own: &mut Status) -> usize {
    if library::ignores_status(status) {
        own.as_mut_ptr() as usize
    } else {
        status
    }
}

operation! {
    [blocking MPI_Send, blocking MPI_Bsend, blocking MPI_Rsend, blocking MPI_Ssend,
     nonblocking MPI_Isend, nonblocking MPI_Ibsend, nonblocking MPI_Irsend, nonblocking MPI_Issend,
     persistent MPI_Send_init, persistent MPI_Bsend_init, persistent MPI_Rsend_init,
     persistent MPI_Ssend_init]
    (data: usize, count: c_int, datatype: usize, peer: c_int, tag: c_int, comm: usize) = |buffers| {
        buffers.add_message(Use::Read, Buffer::new(data, datatype, comm), count, peer);
    }

    [nonblocking MPI_Irecv, persistent MPI_Recv_init]
    (data: usize, count: c_int, datatype: usize, peer: c_int, tag: c_int, comm: usize) = |buffers| {
        buffers.add_message(Use::Write, Buffer::new(data, datatype, comm), count, peer);
    }

    [blocking MPI_Sendrecv_replace] (
        data: usize, count: c_int, datatype: usize, to: c_int, send_tag: c_int, from: c_int,
        tag: c_int, comm: usize, status: usize
    ) = |buffers| {
        buffers.add_message(Use::Read, Buffer::new(data, datatype, comm), count, to);
        buffers.add_message(Use::Write, Buffer::new(data, datatype, comm), count, from);
    }
}

interceptor! {
    fn MPI_Recv(
        data: usize, count: c_int, datatype: usize, from: c_int, tag: c_int, comm: usize,
        status: usize
    ) -> c_int = |real, pc| {
        let mut own = Status::default();
        let status = or_own(status, &mut own);
        forward(|| real(data, count, datatype, from, tag, comm, status), || {
            let mut buffers = Buffers::default();
            buffers.add_received(Buffer::new(data, datatype, comm), count, status);
            buffers.access(checked_site(pc));
        })
    }

    fn MPI_Sendrecv(
        sent: usize, sent_count: c_int, sent_type: usize, to: c_int, sent_tag: c_int,
        data: usize, count: c_int, datatype: usize, from: c_int, tag: c_int, comm: usize,
        status: usize
    ) -> c_int = |real, pc| {
        let mut own = Status::default();
        let status = or_own(status, &mut own);
        let call = || real(
            sent, sent_count, sent_type, to, sent_tag, data, count, datatype, from, tag, comm, status
        );
        forward(call, || {
            let mut buffers = Buffers::default();
            buffers.add_message(Use::Read, Buffer::new(sent, sent_type, comm), sent_count, to);
            buffers.add_received(Buffer::new(data, datatype, comm), count, status);
            buffers.access(checked_site(pc));
        })
    }
}
