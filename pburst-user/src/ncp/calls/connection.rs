//! This connection and the others, as WHOAMI and USERLIST ask about them.

use super::bindery::{ObjectId, ObjectName};
use super::server::Calendar;
use super::{Call, Result};
use crate::ncp::roster::Seat;
use crate::ncp::{Completion, Worker, objects};
use crate::wire::{Counted, Field, Little, layout};

const NCP_CONNECTION: u8 = 2;
/// As many as fit the smallest packet.
const LISTED: usize = 100;

layout! { big
    struct EndOfJob {}
    struct GetStationNumber {}
    struct StationNumber { digits: [u8; 2], number: u8 }
    struct GetAddress { connection: u8 }
    struct GetAddressWide { connection: Little<u32> }
    struct StationAddress { address: [u8; 12], connection_type: u8 }
    struct GetLogin { connection: u8 }
    struct GetLoginWide { connection: Little<u32> }
    struct Login { user: ObjectId, since: Calendar, reserved: u8 }
    struct ListConnections { user: ObjectName }
    struct ListConnectionsWide { after: Little<u32>, user: ObjectName }
}

impl Worker {
    /// Others are hidden until the caller has logged in.
    fn seat(&self, number: u32) -> Option<Seat> {
        let number = u16::try_from(number)
            .ok()
            .filter(|&n| n == self.number || self.session.user().is_some())?;
        self.roster.seats().get(&number).cloned()
    }

    fn connections_of(&self, wanted: &ObjectName, after: u32) -> Vec<u32> {
        let is_theirs = |seat: &Seat| {
            let user = seat
                .login
                .as_ref()
                .filter(|_| self.session.user().is_some() && wanted.kind == objects::USER);
            user.is_some_and(|(user, _)| user.name.as_bytes().eq_ignore_ascii_case(&wanted.name))
        };
        let seats = self.roster.seats();
        let numbers =
            seats.iter().filter(|(_, seat)| is_theirs(seat)).map(|(&number, _)| number.into());
        numbers.filter(|&number| number > after).take(LISTED).collect()
    }
}

impl Call for EndOfJob {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        let ended = cx.owner();
        cx.directories.end_task(ended.task);
        Ok(cx.session.end_job(ended)?)
    }
}

impl Call for GetStationNumber {
    type Reply = StationNumber;

    fn run(self, cx: &mut Worker) -> Result<StationNumber> {
        let digits = [cx.number / 10 % 10, cx.number % 10].map(|digit| b'0' + digit as u8);
        Ok(StationNumber { digits, number: cx.number as u8 })
    }
}

impl Call for GetAddress {
    type Reply = StationAddress;

    fn run(self, cx: &mut Worker) -> Result<StationAddress> {
        GetAddressWide { connection: Little(self.connection.into()) }.run(cx)
    }
}

impl Call for GetAddressWide {
    type Reply = StationAddress;

    fn run(self, cx: &mut Worker) -> Result<StationAddress> {
        let seat = cx.seat(self.connection.0).ok_or(Completion::BAD_STATION)?;
        Ok(StationAddress {
            address: zerocopy::transmute!(seat.address),
            connection_type: NCP_CONNECTION,
        })
    }
}

impl Call for GetLogin {
    type Reply = Login;

    fn run(self, cx: &mut Worker) -> Result<Login> {
        GetLoginWide { connection: Little(self.connection.into()) }.run(cx)
    }
}

impl Call for GetLoginWide {
    type Reply = Login;

    /// A number with nobody logged in is not an error: it has object ID 0.
    fn run(self, cx: &mut Worker) -> Result<Login> {
        let login = cx.seat(self.connection.0).and_then(|seat| seat.login);
        Ok(login.map_or(Login::blank(), |(user, since)| Login {
            user: ObjectId::new(user.id, objects::USER, &user.name),
            since: since.into(),
            reserved: 0,
        }))
    }
}

impl Call for ListConnections {
    type Reply = Counted;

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
    type Reply = Counted<Little<u32>>;

    fn run(self, cx: &mut Worker) -> Result<Self::Reply> {
        Ok(Counted(cx.connections_of(&self.user, self.after.0).into_iter().map(Little).collect()))
    }
}
