//! Reads the reply of a server that answers before it has read the whole request, and then hangs
//! up.
//!
//! ureq would stop at the broken pipe, and never read the 401 or 413 that explains it.

use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset};

use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

#[derive(Debug)]
pub(super) struct AllowEarlyReply;

impl<Inner: Transport> Connector<Inner> for AllowEarlyReply {
    type Out = Connection<Inner>;

    fn connect(
        &self,
        _: &ConnectionDetails<'_>,
        chained: Option<Inner>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(chained.map(|inner| Connection { inner, is_hung_up: false }))
    }
}

#[derive(Debug)]
pub(super) struct Connection<Inner> {
    inner: Inner,
    /// Whether the server has closed the connection. Further output is then dropped, and if the
    /// server sent no reply, the next read reports the failure.
    is_hung_up: bool,
}

impl<Inner: Transport> Transport for Connection<Inner> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.inner.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        if self.is_hung_up {
            return Ok(());
        }
        match self.inner.transmit_output(amount, timeout) {
            Err(ureq::Error::Io(cause))
                if matches!(cause.kind(), BrokenPipe | ConnectionAborted | ConnectionReset) =>
            {
                self.is_hung_up = true;
                Ok(())
            }
            result => result,
        }
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.inner.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        !self.is_hung_up && self.inner.is_open()
    }

    fn is_tls(&self) -> bool {
        self.inner.is_tls()
    }
}
