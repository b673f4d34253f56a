"""From a study's output folder to a card for another solver."""
