"""The files of annotations that lie beside a recording: finding them, reading them and weighing them."""
