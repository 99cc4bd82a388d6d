"""A few prices for many segments (§6)."""

from shadowprice.menus.design import Menu, design_menu
from shadowprice.menus.robust import RobustMenu, menu_bounds

__all__ = ["Menu", "RobustMenu", "design_menu", "menu_bounds"]
