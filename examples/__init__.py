"""The bundled cases. Their trains are made up."""
