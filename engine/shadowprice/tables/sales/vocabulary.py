"""What shop, till, marketplace and accounting exports call their columns.

Each role has its spellings in order of preference: beside "units", a column "sales" is probably money. A header that
is none of them can still match a role's pattern. Case, spacing, accents, abbreviations, units in brackets, a note on
tax and a prefix such as "Lineitem" do not count.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from shadowprice.tables.sales.options import Period
from shadowprice.tables.sales.words import words


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


SPELLINGS = {
    "price": _names("""
        price, unit price, selling price, sale price, sales price, price per unit, average price, avg price, prices,
        preis, prix, precio, item price, price each, price per item, product price, price unit, unit amount, sold for,
        sell price, sold price, unit selling price, unit sale price, unit sales price, average selling price,
        avg selling price, average unit price, avg unit price, asp, einzelpreis, stückpreis, verkaufspreis, vk preis,
        vk, e preis, nettopreis, bruttopreis, prix unitaire, prix de vente, pu, precio unitario, precio de venta,
        precio unidad, pvp, prezzo, prezzo unitario, prezzo di vendita, prijs, stukprijs, stuksprijs, eenheidsprijs,
        verkoopprijs, prijs per stuk, preço, preço unitário, preço de venda, valor unitário, pris, cena, á pris,
        styckpris, sold at, paid each, sales unit price"""),
    # A price after any discount. Beside one of these, a plain price is the list price.
    "paid": _names("""
        price paid, paid price, unit price paid, discounted price, discount price, price after discount, final price,
        actual price, net price, net unit price, unit net price, checkout price, transaction price, sale price,
        selling price, sold price, promo price, offer price, special price, aktionspreis, prix remisé, prezzo scontato,
        precio final, actieprijs"""),
    "list_price": _names("""
        list price, regular price, compare at price, original price, full price, base price, normal price,
        standard price, price before discount, was price, unit list price, list unit price, regular unit price,
        listenpreis, normalpreis, regulärer preis, prix catalogue, prix normal, prix de base, precio de lista,
        precio normal, precio regular, prezzo di listino, prezzo pieno, normale prijs, catalogusprijs, preço de tabela,
        preço normal"""),
    # A price only where the file has no other. WooCommerce calls the price "Item Cost", and QuickBooks "Rate".
    "last_resort_price": _names("""
        retail price, unit retail, retail, gross price, shelf price, rrp, item cost, rate, item rate, fare, adr,
        each"""),
    "quantity": _names("""
        quantity, qty, units, units sold, quantity sold, qty sold, unit sales, items sold, number sold, pieces sold,
        qty ordered, quantity ordered, units ordered, order quantity, sales units, sales quantity, sales volume,
        net quantity, net items sold, net units, quantity purchased, ordered quantity, order qty, sales qty, sold qty,
        sold quantity, sold units, total units, total quantity, total qty, item quantity, item qty, product quantity,
        product qty, product uom qty, quantity shipped, shipped quantity, qty invoiced, number of items, volume,
        total volume, sold, demand, purchases, conversions, sales, menge, quantité, cantidad, anzahl, stück, stückzahl,
        stk, absatz, verkaufte menge, qté, quantité vendue, unités, unidades, unidades vendidas, cant, uds, quantità,
        qtà, pezzi, aantal, stuks, hoeveelheid, quantidade, qtd, qtde, antal, ilość, pcs, pieces, move, movement, count,
        item count, anz, how many, tickets, bookings, signups, subscriptions, fkimg, items purchased, copies, portions,
        bottles, litres, liters, nights, seats, num orders, item cnt day, einheiten, verkaufte einheiten,
        nombre de ventes"""),
    "revenue": _names("""
        net sales, net revenue, net total, net value, untaxed total, untaxed amount, price subtotal, line net,
        line total, line amount, row total, item total, line value, extended price, ext price, total price, revenue,
        sales amount, sales value, sales revenue, sale amount, product sales, ordered product sales, item subtotal,
        net amount, product revenue, item revenue, total revenue, sales, turnover, takings, net, amount, subtotal,
        total sales, total amount, total, value, dollars, dollar sales, spend, nettoumsatz, umsatz, gesamtpreis, erlös,
        betrag, gesamtbetrag, summe, gesamt, chiffre d affaires, ca, montant, prix total, ventes, importe, ingresos,
        ventas, precio total, importo, ricavi, fatturato, totale, omzet, bedrag, totaal, receita, faturamento,
        valor total, vendas, valor, nettobetrag, nettowert, netwr, venta neta, ventas netas, imponibile, belopp,
        wartość, net receipts, sale dollars, subtotal after discount, sku subtotal after discount, nettoerlös,
        positionswert, amount paid, paid amount, total paid, amount charged"""),
    "gross_revenue": _names("gross sales, gross revenue, gross amount, sales before discount, gross, bruttoumsatz"),
    "discount": _names("""
        lineitem discount, line discount, item discount, discount, discounts, discount pct, discount percent,
        discount percentage, discount rate, discount amount, discount value, unit discount, discount per unit,
        total discount, discount applied, disc, disc pct, discnt, percent off, pct off, markdown, promo discount,
        item promotion discount, promotional rebates, rabatt, nachlass, remise, réduction, descuento, dto, sconto,
        korting, desconto, savings, promo pct, promotion pct, reduction percent"""),
    "cost_column": _names("""
        cost, unit cost, cost per unit, marginal cost, variable cost, costs, cost per item, cost price, item cost,
        product cost, cost each, purchase price, purchases unit price, buy price, buying price, supply price,
        standard cost, average cost, avg cost, landed cost, default unit cost, cogs, cost of goods, cost of goods sold,
        cost of sales, total cost, line cost, extended cost, cost amount, einkaufspreis, ek, ek preis, einstandspreis,
        stückkosten, kosten, wareneinsatz, coût, coût unitaire, prix d achat, prix de revient, coste, costo,
        coste unitario, costo unitario, precio de compra, precio de coste, prezzo di acquisto, inkoopprijs, kostprijs,
        custo, custo unitário, preço de custo, wholesale price, coste total, costo total, coût total, inköpspris, wavwr,
        purchase supplier price, supplier price, bezugspreis, herstellkosten, pa"""),
    "group": _names("""
        group, sku, variant sku, product variant sku, product sku, item sku, seller sku, merchant sku, custom label,
        product id, item id, product, product name, item, sku id, sku code, stock code, product code, item code,
        inventory item code, article number, article no, article id, article code, article, product number, product no,
        item no, part number, part no, item number, variant id, variation id, product key, upc, ean, gtin, barcode,
        isbn, plu, asin, child asin, listing id, system id, artikelnummer, artikel nr, art nr, artikelcode,
        code article, code produit, référence produit, réf article, código de producto, código producto,
        código artículo, codice articolo, codice prodotto, código do produto, productcode, artikel, produkt, produit,
        artículo, producto, articolo, prodotto, produto, artigo, product service, product variant, menu item, material,
        matnr, part, produktnummer, materialnummer, code barres, código produto, cod articolo, products, items"""),
    "name": _names("""
        product name, item name, lineitem name, product title, item title, listing title, product description,
        item description, article name, sku name, menu item, product, item, description, title, memo description,
        artikelbezeichnung, artikelname, produktname, bezeichnung, désignation, libellé, nom du produit, descripción,
        nombre del producto, descrizione, omschrijving, productnaam, descrição, nome do produto, material description,
        artikeltext, libellé article, artikel, produkt, produit, producto, artículo, product detail, name, nombre, nom,
        nome, naam, nazwa, benämning, arktx"""),
    # These name products only where no column above does.
    "last_resort_group": _names("""
        id, code, no, référence, referencia, código, codice, description, title, name, désignation, libellé,
        descripción, descrizione, bezeichnung, omschrijving, descrição"""),
    "variant": _names("price point name, variant title, product variant title, variation name, variant name"),
    "category": _names("""
        category, product category, item category, category name, categories, product type, product group, item group,
        product line, department, sub category, sales category, menu group, category id, category s, dept, collection,
        kategorie, warengruppe, produktgruppe, artikelgruppe, catégorie, famille, rayon, categoría, familia, reparto,
        productgroep, artikelgroep, material group, categ id, dept id, cat, wgr, matkl, warengr, dept name,
        department name, aisle"""),
    "date": _names("""
        date, order date, sale date, sales date, invoice date, transaction date, purchase date, date of sale,
        business date, created at, created, date created, created date, order created at, date time, timestamp,
        order time, transaction time, order purchase timestamp, sold at, date sold, ordered at, txn date, day,
        week start, week starting, week beginning, week commencing, week of, week ending, week end date, datum,
        bestelldatum, rechnungsdatum, belegdatum, verkaufsdatum, date de commande, date de vente, fecha, data,
        besteldatum, factuurdatum, week, week number, week no, week num, week id, year week, iso week, wk, kw,
        kalenderwoche, woche, semaine, semana, settimana, month, year month, monat, mois, mes, mese, maand, period,
        periode, periodo, tag, jour, día, giorno, dag, time, paid at, date paid, quarter, t"""),
    "year": _names("year, yr, fy, fiscal year, iso year, year id, jahr, année, año, anno, jaar"),
    "order": _names("""
        order id, order number, order no, order nr, order, order name, order ref, order reference, invoice, invoice no,
        invoice number, invoice id, receipt, receipt number, receipt no, receipt id, transaction id, transaction no,
        transaction number, sale id, amazon order id, increment id, sales record number, sales order,
        sales order number, basket id, ticket number, ticket id, check id, bill no, document number, bestellnummer,
        bestell nr, auftragsnummer, rechnungsnummer, belegnummer, beleg nr, bon nr, bonnummer, commande, n commande,
        numéro de commande, facture, pedido, número de pedido, factura, ordine, numero ordine, scontrino, ordernummer,
        factuurnummer, número do pedido, billing document, ticket, num, rechnungs nr, número factura, número documento,
        vbeln, bestellung, auftrag, rechnung, beleg, bon, bestelling, factuur, fattura, n ticket, n facture"""),
    "shop": _names("""
        store, store id, store name, store number, store no, store nbr, store code, shop, shop id, shop name, outlet,
        outlet id, location, location id, location name, branch, site, retailer, channel, sales channel, region, market,
        marketplace, country, city, filiale, standort, magasin, boutique, tienda, sucursal, negozio, punto vendita,
        winkel, filiaal, loja, store num, store key, branch id, site id, center id, warehouse, restaurant, plant"""),
    "returned": _names("""
        qty refunded, quantity refunded, refunded quantity, refunded qty, units refunded, items refunded,
        returned quantity, quantity returned, qty returned, returned qty, return quantity, return qty, units returned,
        returned units, qty canceled, qty cancelled, retourenmenge"""),
    # These can also hold money, or yes and no.
    "maybe_returned": _names("returns, returned, refunds, refunded, retouren, retours, devoluciones, resi"),
    "profit": _names("""
        profit, gross profit, gp, margin, gross margin, profit margin, margin pct, gross margin pct, unit margin,
        unit profit, rohertrag, deckungsbeitrag, db, marge, marge brute, margen, beneficio, margine, brutowinst"""),
    "tax": _names("tax, taxes, tax amount, vat, vat amount, sales tax, item tax, gst, mwst, ust, tva, iva, btw"),
    "stock": _names("""
        closing stock, ending stock, ending inventory, ending quantity, stock on hand, on hand, in stock,
        units in stock, stock level, stock, inventory, inventory level, lagerbestand, bestand, voorraad"""),
    "promotion": _names("""
        promotion, promo, on promotion, on promo, is promo, is promotion, promo flag, promotion flag, promoted, on sale,
        on offer, deal, aktion, promoción, promozione, actie, promoção"""),
    # Catalogue columns.
    "current_price": _names("current price, price now, price today, today s price, aktueller preis, prix actuel"),
    "competitor_price": _names("competitor price, competitor, comp price, competitor s price"),
    "min_price": _names("min price, minimum price, price min, price floor, floor price, lowest price"),
    "max_price": _names("max price, maximum price, price max, price ceiling, price cap, highest price"),
    "ladder": ("ladder", "price ladder"),
    "step": ("step", "price step"),
    "ending": ("ending", "endings", "price ending"),
    "min_margin": ("min margin", "minimum margin"),
    "max_increase": ("max increase", "maximum increase"),
    "max_decrease": ("max decrease", "maximum decrease"),
    "tax_rate": _names("tax rate, vat rate, gst rate, mwst satz, steuersatz, taux de tva, aliquota iva, btw tarief"),
    "fee_rate": ("fee rate", "commission rate"),
    "family": ("family",),
    "tags": ("tags",),
    "trials": ("trials",),
    "exposure": ("exposure",),
    "sold_out": ("sold_out", "stockout", "out of stock"),
}  # fmt: skip

_NOT_ACTUAL = r"\b(ly|py|last year|prior|previous|forecast|budget)\b"
_OF_GOODS = (
    r"(unit|item|product|goods|food|sales|line|total|extended|amount|value|net|base|standard|std|average|avg|actual|est"
    r"|estimated|current|last|purchase|supplier|wholesale|lcy|p|precio|ventas|medio|unitario|d|achat|moyen)"
)
_AMOUNTS = (
    r"(week|month|period) .*(\d|sales|unit|qty|quantity|volume|sold|price|revenue|cost|amount|total|length|day|cover)"
)

# For each role, what an unfamiliar header must say, and what it must not.
_PATTERNS = {
    "price": (
        r"\b(price|prix|precio|prezzo|preco)\b|(preis|prijs)\b",
        r"competit|comp\b|rival|market|cost|purchas|buy|suppl|wholesale|ship|freight|deliver|postage|wrap|total|ext"
        r"|\b(min|max|log|ln|lag|prev\w*|old|new|current|index|change|id|name|type|tier|band|list|compare)\b"
        r"|\bref|suggest|recommend|target|optim|einkauf|inkoop|achat|compra|gesamt",
    ),
    "quantity": (
        r"\b(qty|quantity|units|quantite|cantidad|quantita|quantidade|unidades|uds|aantal|anzahl)\b|menge\b|\bsold$",
        r"stock|inventory|hand|avail|return|refund|cancel|remain|order level|reorder|pack|case|\b(per|min|max|log|ln)\b"
        rf"|price|cost|date|goods|amount|value|measure|ship|lager|{_NOT_ACTUAL}",
    ),
    "revenue": (
        r"\b(revenue|turnover|sales|ventas?|ventes|importe|montant)\b|umsatz|omzet",
        rf"tax|channel|rank|person|rep\b|date|order|cost|\b(id|per|unit)\b|{_NOT_ACTUAL}",
    ),
    "discount": (
        r"\b(discounts?|remise|descuento|sconto|desconto)\b|rabatt|korting",
        r"ship|deliver|tax|code|name|type|reason|price|sales|total|before|after|order|cart|entity|competit"
        r"|\b(id|is|has|flag|tier|band|level|group|class|max|min|limit|days|count)\b",
    ),
    # Most other costs, such as that of advertising, are not the product's.
    "cost_column": (
        rf"\b(unit cost|cost price|cost per (unit|item)|cogs)\b|^({_OF_GOODS} )*(cost[eo]?|cout|custo)( {_OF_GOODS})*$",
        r"ship|freight|deliver|postage",
    ),
    "date": (
        r"^((fiscal|retail|calendar|trading|accounting|reporting|sales|time|\w+ yr) )?(week|month|period)\b",
        _AMOUNTS,
    ),
    "group": (
        r"\b(sku|upc|ean|gtin|asin)\b"
        r"|\b(product|prod|item|article|artikel|part|material|style) (id|code|no|nr|num\w*)$",
        r"order|line|categ|group|type",
    ),
    "category": (r"\bcategory\b", r"customer|tax|price|payment|age"),
}

_ABBREVIATIONS = {
    "amt": "amount", "val": "value", "vlr": "valor", "prc": "price", "cst": "cost", "sls": "sales", "rev": "revenue",
    "itm": "item", "prod": "product", "cd": "code", "cod": "codigo", "dt": "date", "desc": "description",
    "disc": "discount", "ord": "order", "txn": "transaction", "trans": "transaction", "wk": "week", "no": "number",
    "nr": "number", "num": "number", "nbr": "number", "n": "numero", "nm": "name",
    **dict.fromkeys(("de", "du", "la", "del", "di", "do", "da", "the"), ""),
}  # fmt: skip
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_TAX = r"(?:vat|tax|taxes|gst|hst|mw ?st|ust|tva|iva|btw|moms)"
_WITH_TAX = re.compile(
    rf"\b(?:(?:incl?|inkl|including|inclusive|inclusief|with|con|com|mit)(?: of)?(?: \d+)* ?{_TAX}"
    rf"|{_TAX} (?:incl?|included|inclusive|inclusa|incluido|incluse|comprise|compresa)|ttc|ivato|price gross)\b|brutto"
)
_WITHOUT_TAX = re.compile(
    rf"\b(?:(?:excl?|ex|exkl|zzgl|excluding|exclusive|exclusief|without|before|pre|net|sin|sem|senza|ohne|hors)"
    rf"(?: of)?(?: \d+)* ?{_TAX}|{_TAX} (?:excl?|excluded|exclusive|esclusa|excluido)|ht|price net)\b|netto"
)
_CURRENCY = re.compile(r" (?:in )?(?:usd|eur|euros?|gbp|chf|cad|aud|nzd|jpy|inr|brl|sek|nok|dkk|pln|czk|utc)$")
_LINE_PREFIX = re.compile(r"^(?:line ?items?|(?:sales )?order (?:lines?|items?)|invoice lines?|lines?) ")
_UNITS: dict[Period, str] = {
    "week": r"week|\b(wk|kw|semaine|semana|settimana)\b|woche",
    "month": r"month|\b(monat|mois|mes|mese|maand)\b",
    "day": r"\b(day|tag|jour|dia|giorno|dag)\b",
}


def ranked(role: str, headers: list[str], free: Iterable[int]) -> list[int]:
    """The free columns whose headers suggest this role, the likeliest first."""
    places = _places(role)
    ranks = {}
    for column in free:
        matches = [(places[form], changes) for changes, form in enumerate(_forms(headers[column])) if form in places]
        if matches:
            ranks[column] = min(matches)
        elif role in _PATTERNS and _fits_pattern(role, headers[column]):
            ranks[column] = (len(SPELLINGS[role]), 0)
    return sorted(ranks, key=ranks.__getitem__)


def is_spelling(role: str, header: str) -> bool:
    return not _places(role).keys().isdisjoint(_forms(header))


def says(header: str, pattern: str) -> bool:
    """Whether the header's words match a regular expression."""
    return re.search(pattern, words(header)) is not None


def includes_tax(header: str) -> bool | None:
    """Whether the header says that tax is in its amounts. None if it does not say."""
    if _WITHOUT_TAX.search(words(header)):
        return False
    return True if _WITH_TAX.search(words(header)) else None


def period_named(header: str) -> Period | None:
    return next((unit for unit, pattern in _UNITS.items() if says(header, pattern)), None)


@lru_cache
def _places(role: str) -> dict[str, int]:
    spellings = reversed(list(enumerate(map(words, SPELLINGS[role]))))
    return {form.replace(" ", ""): place for place, name in spellings for form in (name, _in_full(name))}


def _in_full(text: str) -> str:
    return " ".join(filter(None, (_ABBREVIATIONS.get(word, word) for word in text.split())))


@lru_cache(maxsize=1024)
def _forms(header: str) -> tuple[str, ...]:
    """The header's letters, with more and more of its trimmings removed."""
    plain = _CURRENCY.sub("", words(_BRACKETS.sub(" ", header[:200])))
    untaxed = _WITH_TAX.sub("", _WITHOUT_TAX.sub("", plain)).strip()
    short = _LINE_PREFIX.sub("", untaxed)
    forms = words(header.replace("%", " pct")), words(header), plain, untaxed, short, _in_full(short)
    return tuple(form.replace(" ", "") for form in forms)


def _fits_pattern(role: str, header: str) -> bool:
    wanted, vetoed = _PATTERNS[role]
    text = _in_full(words(header))
    if not says(text, wanted) or says(_WITH_TAX.sub("", _WITHOUT_TAX.sub("", text)), vetoed):
        return False
    return not any(is_spelling(other, header) for other in SPELLINGS)
