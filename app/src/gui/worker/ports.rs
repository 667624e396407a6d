//! The board's serial ports. They carry only what is new, so a look at the past sends nothing again.

use marc4_files::Diagnostic;

use super::{Board, Event, Motion, Worker};
use crate::gui::session::UserInput;
use crate::serial::Port;

impl Worker {
    /// Opens a port for a terminal, or closes the one that it has.
    pub(super) fn toggle_port(&mut self, device: &str) -> Result<(), Diagnostic> {
        let Some(Board { session, .. }) = &mut self.board else { return Ok(()) };
        if let Some(position) = self.ports.0.iter().position(|port| port.device == device) {
            self.ports.0.remove(position);
            return Ok(());
        }
        // The port starts from the latest moment, or else all the output since this one would be sent.
        session.seek(marc4_sim::Time::MAX);
        self.ports.0.push(Port::open(device, None, session.simulation())?);
        self.pace.speed = 1.0;
        self.send(Event::Speed(self.pace.speed));
        self.restart_pace();
        Ok(())
    }

    /// Takes the ports to a new session, or past what it has replayed. One whose terminal has gone is closed.
    pub(super) fn move_ports(&mut self) {
        let Some(Board { session, .. }) = self.board.as_ref().filter(|board| board.session.is_at_head())
        else {
            return;
        };
        self.ports.0.retain_mut(|port| port.move_to(session.simulation()).is_ok());
    }

    /// Input waits while the board is paused or in its past. It is then journaled, as if it had been typed.
    pub(super) fn serve_ports(&mut self) {
        let Some(Board { session, .. }) = self.board.as_mut().filter(|board| board.session.is_at_head())
        else {
            return;
        };
        for port in &mut self.ports.0 {
            // A console line runs unobserved, and a change to the past sets the terminal's count back.
            port.pass_output_on(session.simulation());
            if self.motion == Motion::Running
                && let Some(typed) = port.take_input(session.simulation())
                && let Err(error) = session.act(&UserInput::set_text(typed.name, &typed.text))
            {
                _ = self.events.send(Event::Refused(error.into()));
            }
        }
    }
}
