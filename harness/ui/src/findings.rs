//! The kinds of finding that several readers raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub NOT_UNDERSTOOD = "ui-not-understood",
        means "A record, a setting or a picture of the designer's project is of a form that panelcheck does not know.",
        remedy "It is left out of the tests. Write steps for it by hand, and approve the page's golden from a real module.";
    pub ASSUMED = "ui-assumed",
        means "The designer's project lacks a file or a setting, so the vendor's default was taken.",
        remedy "Compile the project in its editor, or correct the imported rig.";
}
