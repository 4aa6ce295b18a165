//! Logging in and out.

use super::bindery::ObjectName;
use super::{Call, Result};
use crate::dos::Challenge;
use crate::ncp::paths::Directories;
use crate::ncp::{Completion, Worker, objects};
use crate::store::Error;
use crate::store::accounts::{self, Credentials, User};
use crate::wire::{Counted, layout};
use std::sync::Arc;

layout! { big
    struct GetChallenge {}
    struct KeyedLogin { response: [u8; 8], user: ObjectName }
    struct VerifyPassword { proof: KeyedLogin }
    struct ClearLogin { user: ObjectName, password: Counted }
    struct Logout {}
}

fn verify(cx: &Worker, user: &ObjectName, credentials: Credentials<'_>) -> Result<Arc<User>> {
    if user.kind != objects::USER {
        return Err(Completion::NO_OBJECT.into());
    }
    Ok(cx.session.verify(&user.name, credentials, cx.now)?)
}

impl KeyedLogin {
    fn verify(&self, cx: &mut Worker) -> Result<Arc<User>> {
        let challenge = cx.challenge.ok_or(Error::BadPassword)?;
        let verdict =
            verify(cx, &self.user, Credentials::NetWare { challenge, response: &self.response });
        // An attempt that must wait its turn has not been made yet.
        let fault = verdict.as_ref().err().and_then(|failure| failure.fault);
        if !matches!(fault, Some(crate::engine::Fault::Store(Error::NotBefore(_)))) {
            cx.challenge = None;
        }
        verdict
    }
}

impl Call for GetChallenge {
    type Reply = Challenge;

    fn run(self, cx: &mut Worker) -> Result<Challenge> {
        Ok(*cx.challenge.insert(accounts::challenge()))
    }
}

impl Call for KeyedLogin {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        self.verify(cx).map(|user| cx.log_in(user))
    }
}

impl Call for VerifyPassword {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        self.proof.verify(cx).map(drop)
    }
}

impl Call for ClearLogin {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        verify(cx, &self.user, Credentials::Clear(&self.password)).map(|user| cx.log_in(user))
    }
}

impl Call for Logout {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.directories = Directories::default();
        cx.searches.clear();
        let released = cx.session.log_out();
        cx.show_login();
        Ok(released?)
    }
}
