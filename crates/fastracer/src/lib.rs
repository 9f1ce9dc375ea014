//! The fastracer commands.
