pub fn suite() {}
