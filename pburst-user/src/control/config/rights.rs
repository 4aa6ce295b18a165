//! Turns the lists of users and groups into who may do what.

use super::{Config, Names, PasswordFile};
use crate::dos::GUEST;
use crate::store::Grant;
use crate::store::accounts::{Accounts, EVERYONE, LONGEST_NAME, is_legal_name};
use anyhow::Result;
use std::sync::Arc;
use toml::Spanned;

impl Config {
    pub(super) fn accounts(&self, passwords: PasswordFile) -> Result<Accounts> {
        let users =
            passwords.users.into_iter().map(|(name, user)| (name, Arc::new(user))).collect();
        let mut accounts = Accounts {
            users,
            guests: self.guest.unwrap_or(true),
            clear_text: self.clear_text_login,
            ..Accounts::default()
        };
        for (group, members) in &self.groups {
            let (name, key) = (group.to_ascii_uppercase(), format!("groups.{group}"));
            let is_taken = [GUEST, EVERYONE].contains(&&*name)
                || accounts.users.contains_key(&name)
                || accounts.groups.contains_key(&name);
            if is_taken || !is_legal_name(&name, LONGEST_NAME) {
                let problem = "a group's name is letters, digits or _-.$, and is not a user's or another group's";
                return Err(self.source.error(members.span(), &key, problem));
            }
            let members = members
                .get_ref()
                .iter()
                .filter_map(|member| self.user(&key, member, &accounts))
                .collect();
            accounts.groups.insert(name, members);
        }
        Ok(accounts)
    }

    /// A name with no password yet is no error: the file is written before `pburst passwd` is run.
    fn user(&self, key: &str, name: &Spanned<String>, accounts: &Accounts) -> Option<String> {
        let upper = name.get_ref().to_ascii_uppercase();
        if !accounts.users.contains_key(&upper) {
            let problem =
                format!("there is no user {:?} yet: add one with `pburst passwd`", name.get_ref());
            tracing::warn!("{}", self.source.error(name.span(), key, &problem));
        }
        accounts.users.contains_key(&upper).then_some(upper)
    }

    pub(super) fn grant(&self, key: &str, names: &Names, accounts: &Accounts) -> Grant {
        let mut grant = Grant::default();
        for name in names {
            let upper = name.get_ref().to_ascii_uppercase();
            if upper == GUEST && accounts.guests {
                grant.anyone = true;
            } else if upper == GUEST || upper == EVERYONE {
                grant.users.extend(accounts.users.keys().cloned());
            } else if let Some(members) = accounts.groups.get(&upper) {
                grant.users.extend(members.iter().cloned());
            } else {
                grant.users.extend(self.user(key, name, accounts));
            }
        }
        grant
    }
}
