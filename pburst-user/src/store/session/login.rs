//! Who a session is, and the passwords that prove it.

use super::Session;
use crate::dos::GUEST;
use crate::os::lock;
use crate::store::accounts::{Credentials, User};
use crate::store::{Error, Result};
use std::sync::Arc;
use std::time::Instant;

impl Session {
    pub fn user(&self) -> Option<&Arc<User>> {
        self.user.as_ref()
    }

    /// The station and its user, as the log names them.
    pub fn name(&self) -> String {
        let user = self.user().map_or("not logged in", |user| &user.name);
        format!("{} ({user})", crate::text::node(self.node))
    }

    /// Checks a password. After failures, the station and the user must each wait their turn.
    pub fn verify(
        &self,
        name: &[u8],
        credentials: Credentials<'_>,
        now: Instant,
    ) -> Result<Arc<User>> {
        let accounts = self.store.accounts();
        let user = accounts.user(name);
        if let Some(guest) = user.filter(|user| user.is_guest()) {
            return Ok(Arc::clone(guest));
        }
        if matches!(credentials, Credentials::Clear(_)) && !accounts.clear_text {
            return Err(Error::ClearTextRefused);
        }
        let proven = user.filter(|user| user.accepts(credentials));
        lock(&self.store.throttle).attempt(
            self.node,
            user.map(|user| user.id),
            proven.is_some(),
            now,
        )?;
        proven.cloned().ok_or(Error::BadPassword)
    }

    /// Logs in as SMB does. Its clients send whatever name the machine was set up with, so a name
    /// that we do not know is a guest's, and no name at all changes nothing.
    pub fn log_in_or_visit(
        &mut self,
        name: &[u8],
        credentials: Credentials<'_>,
        now: Instant,
    ) -> Result<()> {
        let accounts = self.store.accounts();
        let is_visitor = accounts.guests && accounts.user(name).is_none();
        if !name.is_empty() {
            let user =
                self.verify(if is_visitor { GUEST.as_bytes() } else { name }, credentials, now)?;
            self.log_in(user);
        }
        Ok(())
    }

    /// What was opened under the old name stays open, under the new one's rights.
    pub fn log_in(&mut self, user: Arc<User>) {
        tracing::info!("{} logged in as {}", crate::text::node(self.node), user.name);
        self.user = Some(user);
    }

    /// `old` has been proven. Succeeds only once the new password is saved and in force.
    pub fn change_password(&self, old: &User, new: User) -> Result<()> {
        let save = self.store.save_password.get().filter(|_| !old.is_guest());
        let save = save.ok_or(Error::MayNotWrite)?;
        if new.accepts(Credentials::Clear(b"")) {
            return Err(Error::EmptyPassword);
        }
        save(old.clone(), new)?;
        tracing::info!("{} changed the password of {}", crate::text::node(self.node), old.name);
        Ok(())
    }
}
