//! Logging in and out, and changing a password.

use super::{Call, Refusals, Result};
use crate::dos::Challenge;
use crate::ncp::Worker;
use crate::ncp::paths::Directories;
use crate::store::Error;
use crate::store::accounts::{self, Credentials, User};
use crate::wire::ncp::Completion;
use crate::wire::ncp::bindery::{ObjectName, USER};
use crate::wire::ncp::login::{
    ClearChangePassword, ClearLogin, ClearVerifyPassword, GetChallenge, KeyedChangePassword,
    KeyedLogin, Logout, VerifyPassword,
};
use std::sync::Arc;

fn verify(cx: &Worker, user: &ObjectName, credentials: Credentials<'_>) -> Result<Arc<User>> {
    if user.kind != USER {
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
    fn run(self, cx: &mut Worker) -> Result<Challenge> {
        Ok(*cx.challenge.insert(accounts::challenge()))
    }
}

impl Call for KeyedLogin {
    fn run(self, cx: &mut Worker) -> Result<()> {
        self.verify(cx).map(|user| cx.log_in(user))
    }
}

impl Call for VerifyPassword {
    fn run(self, cx: &mut Worker) -> Result<()> {
        self.proof.verify(cx).map(drop)
    }
}

impl Call for ClearLogin {
    fn run(self, cx: &mut Worker) -> Result<()> {
        verify(cx, &self.user, Credentials::Clear(&self.password)).map(|user| cx.log_in(user))
    }
}

impl Call for ClearVerifyPassword {
    fn run(self, cx: &mut Worker) -> Result<()> {
        verify(cx, &self.proof.user, Credentials::Clear(&self.proof.password)).map(drop)
    }
}

const CHANGE_REFUSALS: Refusals = &[(Error::MayNotWrite, Completion::MAY_NOT_CHANGE)];

impl Call for KeyedChangePassword {
    const REFUSALS: Refusals = CHANGE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let old = self.proof.verify(cx)?;
        Ok(cx.session.change_password(&old, old.with_enciphered_hash(&self.new_hash))?)
    }
}

impl Call for ClearChangePassword {
    const REFUSALS: Refusals = CHANGE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let old = verify(cx, &self.proof.user, Credentials::Clear(&self.proof.password))?;
        Ok(cx.session.change_password(&old, User::new(&old.name, old.id, &self.new_password))?)
    }
}

impl Call for Logout {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.directories = Directories::default();
        cx.searches.clear();
        cx.spooling = super::spool::Spooling::default();
        let released = cx.session.log_out();
        cx.show_login();
        Ok(released?)
    }
}
