//! Plays a file manager's part in X11's protocol for drag and drop.

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt, CreateWindowAux, EventMask, PropMode, SELECTION_NOTIFY_EVENT,
    SelectionNotifyEvent, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

use super::*;

const VERSION: u32 = 5;

/// On the window that has the keyboard.
pub fn drop_file(screen: &Screen, path: &Path) {
    let (server, number) = x11rb::connect(Some(&screen.display)).unwrap();
    let atom = |name: &str| server.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let (source, root) = (server.generate_id().unwrap(), server.setup().roots[number].root);
    let target = server.get_input_focus().unwrap().reply().unwrap().focus;
    server.create_window(0, source, root, 0, 0, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &CreateWindowAux::new()).unwrap();
    server.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
    let send = |name: &str, words: [u32; 5]| {
        server
            .send_event(false, target, EventMask::NO_EVENT, ClientMessageEvent::new(32, target, atom(name), words))
            .unwrap();
        server.flush().unwrap();
    };
    send("XdndEnter", [source, VERSION << 24, atom("text/uri-list"), 0, 0]);
    send("XdndPosition", [source, 0, 100 << 16 | 100, x11rb::CURRENT_TIME, atom("XdndActionCopy")]);

    let mut asked = None;
    wait_until("a request for what is dragged", || {
        asked = if let Some(Event::SelectionRequest(request)) = server.poll_for_event().unwrap() {
            Some(request)
        } else {
            None
        };
        asked.is_some()
    });
    let request = asked.unwrap();
    let escaped: String = path.to_str().unwrap().bytes().map(|byte| format!("%{byte:02X}")).collect();
    let address = format!("file://{}\r\n", escaped.replace("%2F", "/"));
    server.change_property8(PropMode::REPLACE, target, request.property, request.target, address.as_bytes()).unwrap();
    let answer = SelectionNotifyEvent {
        response_type: SELECTION_NOTIFY_EVENT,
        sequence: 0,
        time: request.time,
        requestor: target,
        selection: request.selection,
        target: request.target,
        property: request.property,
    };
    server.send_event(false, target, EventMask::NO_EVENT, answer).unwrap();
    send("XdndDrop", [source, 0, x11rb::CURRENT_TIME, 0, 0]);
    // The source must outlive the viewer's answer to it.
    let finished = atom("XdndFinished");
    wait_until(
        "the end of the drop",
        || matches!(server.poll_for_event().unwrap(), Some(Event::ClientMessage(message)) if message.type_ == finished),
    );
}
