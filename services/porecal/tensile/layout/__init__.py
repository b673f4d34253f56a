"""From cells to specimens."""
