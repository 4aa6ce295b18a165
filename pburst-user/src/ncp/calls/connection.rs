//! This connection and the others, as WHOAMI and USERLIST ask about them.

use super::{Call, Result};
use crate::ncp::Worker;
use crate::ncp::roster::Attached;
use crate::wire::ncp::Completion;
use crate::wire::ncp::bindery::{ObjectId, ObjectName, USER};
use crate::wire::ncp::connection::{
    EndOfJob, GetAddress, GetAddressWide, GetLogin, GetLoginWide, GetStationNumber,
    ListConnections, ListConnectionsWide, Login, NCP_CONNECTION, StationAddress, StationNumber,
};
use crate::wire::{Counted, Field, Little};

/// As many as fit the smallest packet.
const LISTED: usize = 100;

impl Worker {
    /// Others are hidden until the caller has logged in.
    fn attached(&self, number: u32) -> Option<Attached> {
        let number = u16::try_from(number)
            .ok()
            .filter(|&n| n == self.number || self.session.user().is_some())?;
        self.roster.connections().get(&number).cloned()
    }

    fn connections_of(&self, wanted: &ObjectName, after: u32) -> Vec<u32> {
        let is_theirs = |attached: &Attached| {
            let user = attached
                .login
                .as_ref()
                .filter(|_| self.session.user().is_some() && wanted.kind == USER);
            user.is_some_and(|(user, _)| user.name.as_bytes().eq_ignore_ascii_case(&wanted.name))
        };
        let connections = self.roster.connections();
        let numbers = connections
            .iter()
            .filter(|(_, attached)| is_theirs(attached))
            .map(|(&number, _)| number.into());
        numbers.filter(|&number| number > after).take(LISTED).collect()
    }
}

impl Call for EndOfJob {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let ended = cx.owner();
        cx.directories.end_task(ended.task);
        Ok(cx.session.end_job(ended)?)
    }
}

impl Call for GetStationNumber {
    fn run(self, cx: &mut Worker) -> Result<StationNumber> {
        let digits = [cx.number / 10 % 10, cx.number % 10].map(|digit| b'0' + digit as u8);
        Ok(StationNumber { digits, number: cx.number as u8 })
    }
}

impl Call for GetAddress {
    fn run(self, cx: &mut Worker) -> Result<StationAddress> {
        GetAddressWide { connection: Little(self.connection.into()) }.run(cx)
    }
}

impl Call for GetAddressWide {
    fn run(self, cx: &mut Worker) -> Result<StationAddress> {
        let attached = cx.attached(self.connection.0).ok_or(Completion::BAD_STATION)?;
        Ok(StationAddress {
            address: zerocopy::transmute!(attached.address),
            connection_type: NCP_CONNECTION,
        })
    }
}

impl Call for GetLogin {
    fn run(self, cx: &mut Worker) -> Result<Login> {
        GetLoginWide { connection: Little(self.connection.into()) }.run(cx)
    }
}

impl Call for GetLoginWide {
    /// A number with nobody logged in is not an error: it has object ID 0.
    fn run(self, cx: &mut Worker) -> Result<Login> {
        let login = cx.attached(self.connection.0).and_then(|attached| attached.login);
        Ok(login.map_or(Login::blank(), |(user, since)| Login {
            user: ObjectId::new(user.id, USER, &user.name),
            since: since.into(),
            reserved: 0,
        }))
    }
}

impl Call for ListConnections {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        Ok(Counted(
            cx.connections_of(&self.user, 0)
                .into_iter()
                .filter_map(|n| n.try_into().ok())
                .collect(),
        ))
    }
}

impl Call for ListConnectionsWide {
    fn run(self, cx: &mut Worker) -> Result<Self::Reply> {
        Ok(Counted(cx.connections_of(&self.user, self.after.0).into_iter().map(Little).collect()))
    }
}
