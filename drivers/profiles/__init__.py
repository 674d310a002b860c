"""What a cell file says about an instrument. One profile sets up both the driver and its simulator."""
