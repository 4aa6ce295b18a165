//! This connection and the others, as WHOAMI and USERLIST ask about them.

use super::{Call, Result};
use crate::ncp::Worker;
use crate::ncp::roster::Attached;
use crate::wire::ncp::Completion;
use crate::wire::ncp::bindery::{GetObjectId, GetObjectName, ObjectId, USER};
use crate::wire::ncp::connection::{
    EndOfJob, GetAddress, GetAddressWide, GetLogin, GetLoginWide, GetStationNumber,
    ListConnections, ListConnectionsById, ListConnectionsWide, Login, NCP_CONNECTION,
    StationAddress, StationNumber,
};
use crate::wire::ncp::message::WideList;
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

    /// No connection has the number 0, so a client that asks about it has cut its own to a byte.
    fn widened(&self, number: u8) -> Little<u32> {
        let is_own = number == 0 && self.number.is_multiple_of(256);
        Little(if is_own { self.number.into() } else { number.into() })
    }

    fn connections_of(&self, user: u32, after: u32) -> Vec<u32> {
        let is_theirs = |attached: &Attached| {
            let login = attached.login.as_ref().filter(|_| self.session.user().is_some());
            login.is_some_and(|(it, _)| it.id == user)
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
    fn run(self, cx: &mut Worker) -> Result<[u8; 12]> {
        Ok(GetAddressWide { connection: cx.widened(self.connection) }.run(cx)?.address)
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
        GetLoginWide { connection: cx.widened(self.connection) }.run(cx)
    }
}

impl Call for GetLoginWide {
    /// A number with nobody logged in is not an error: it has object ID 0.
    fn run(self, cx: &mut Worker) -> Result<Login> {
        if !(1..=cx.roster.last_number().into()).contains(&self.connection.0) {
            return Err(Completion::BAD_STATION.into());
        }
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
        let all = ListConnectionsWide { after: Little(0), user: self.user }.run(cx)?;
        Ok(Counted(all.0.into_iter().filter_map(|number| number.0.try_into().ok()).collect()))
    }
}

impl Call for ListConnectionsWide {
    fn run(self, cx: &mut Worker) -> Result<Self::Reply> {
        let user = GetObjectId { object: self.user }.run(cx)?.id;
        Ok(Counted(cx.connections_of(user, self.after.0).into_iter().map(Little).collect()))
    }
}

impl Call for ListConnectionsById {
    fn run(self, cx: &mut Worker) -> Result<WideList> {
        GetObjectName { id: self.user }.run(cx)?;
        Ok(WideList(cx.connections_of(self.user, self.after.0)))
    }
}
