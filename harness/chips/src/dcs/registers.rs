//! The values of a maker's own fields, and what they do to the picture.
//!
//! Which scan direction or colour order is right depends on the glass. So those fields count from
//! the values that the rig gives, or else from the first that the host writes before it draws.

use super::makers::{Effect, Field, Maker};
use crate::findings::{ASSUMED_UPRIGHT, UNFOLLOWED_COMMAND};
use panelcheck_core::Finding;

/// What the fields do together.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effects {
    pub little_endian: bool,
    pub no_wrap: bool,
    pub other_packing: bool,
    /// The bits of MADCTL that count the other way.
    pub toggled: u8,
    pub reversed_rows: bool,
    pub reversed_columns: bool,
    pub inverted: bool,
}

pub(super) struct Registers {
    fields: &'static [Field],
    values: Vec<u8>,
    /// For each field, the value that suits the glass, once that is known.
    upright: Vec<Option<u8>>,
    /// Whether the rig says what suits the glass.
    stated: bool,
    pub effects: Effects,
}

impl Registers {
    /// The fields after a reset. `stated` are the commands under which the glass is upright.
    pub fn new(maker: &Maker, stated: &[Vec<u8>]) -> Self {
        let upright = |field: &Field| {
            let command = stated.iter().rfind(|command| command.first() == Some(&field.code));
            let given = command.and_then(|command| command.get(field.parameter + 1));
            given.map_or(field.reset, |byte| byte & field.mask)
        };
        let (fields, stated) = (maker.fields, !stated.is_empty());
        let mut registers = Self {
            fields,
            values: fields.iter().map(|field| field.reset).collect(),
            upright: fields.iter().map(|field| stated.then(|| upright(field))).collect(),
            stated,
            effects: Effects::default(),
        };
        registers.effects = registers.work_out_effects();
        registers
    }

    /// The host draws, so the values so far are those that it takes for upright.
    pub fn settle(&mut self) {
        for (upright, value) in self.upright.iter_mut().zip(&self.values) {
            upright.get_or_insert(*value);
        }
    }

    /// Takes one parameter of a command, and says what a reader of the picture should know of it.
    pub fn write(&mut self, code: u8, parameter: usize, byte: u8) -> Vec<Finding> {
        let mut findings = Vec::new();
        let fields = self.fields.iter().enumerate();
        for (index, field) in fields.filter(|(_, it)| (it.code, it.parameter) == (code, parameter))
        {
            let value = byte & field.mask;
            self.values[index] = value;
            let upright = *self.upright[index].get_or_insert(value);
            if value != if self.stated { upright } else { field.reset } {
                findings.extend(self.remark(field, value == upright));
            }
        }
        self.effects = self.work_out_effects();
        findings
    }

    fn remark(&self, field: &Field, is_upright: bool) -> Option<Finding> {
        let sets = format!("command {:02X} changes {}", field.code, field.name);
        let does = match field.effect {
            Effect::LittleEndian | Effect::NoWrap | Effect::Packing => return None,
            Effect::Other(does) => {
                let message = format!(
                    "{sets}, which {does}; that is missing from the picture\n\
                     if this glass needs it, add the command to `upright`"
                );
                return Some(Finding::warning(UNFOLLOWED_COMMAND, message));
            }
            _ if self.stated => return None,
            Effect::Toggles(_) => "reverses a bit of MADCTL",
            Effect::ReversesRows => "reverses the scan of the rows",
            Effect::ReversesColumns => "reverses the scan of the columns",
            Effect::Inverts => "inverts the colours",
        };
        let right = if is_upright { "new" } else { "earlier" };
        let message = format!(
            "{sets}, which {does}; the {right} value is taken to suit the glass\n\
             to have it checked, give `upright` as commands, like \"36 48, B6 00 20\""
        );
        Some(Finding::warning(ASSUMED_UPRIGHT, message))
    }

    fn work_out_effects(&self) -> Effects {
        let mut effects = Effects::default();
        for ((field, &value), upright) in self.fields.iter().zip(&self.values).zip(&self.upright) {
            let (set, turned) = (value != field.reset, upright.is_some_and(|it| it != value));
            match field.effect {
                Effect::LittleEndian => effects.little_endian = set,
                Effect::NoWrap => effects.no_wrap = set,
                Effect::Packing => effects.other_packing = set,
                Effect::Toggles(bit) if turned => effects.toggled ^= bit,
                Effect::ReversesRows => effects.reversed_rows ^= turned,
                Effect::ReversesColumns => effects.reversed_columns ^= turned,
                Effect::Inverts => effects.inverted ^= turned,
                Effect::Toggles(_) | Effect::Other(_) => {}
            }
        }
        effects
    }
}
