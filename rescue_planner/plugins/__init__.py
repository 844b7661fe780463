"""How each planner joins the product: its scenario section, plan files, pictures and phase."""
