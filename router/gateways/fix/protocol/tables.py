"""The fields and messages that the gateway knows. This is the only place where a tag's number is written by hand.

The parser's checks follow from these tables. So do `tags.py` and the data dictionary that members load, which `make
generate` writes.
"""

from router.gateways.fix.protocol.values import MsgType

# The fields of each FIX data type, as tag:name, or as tag:name:values where the values are fixed.
FIELDS = {
    "AMT": "12:Commission",
    "BOOLEAN": """
        43:PossDupFlag 97:PossResend 114:LocateReqd 121:ForexReq 123:GapFillFlag 141:ResetSeqNumFlag 377:SolicitedFlag
        9619:CancelOrigOnReject 9732:AttributedQuote
    """,
    "CHAR": """
        13:CommType:1,2,3 20:ExecTransType:0,1,2,3 21:HandlInst:1,2,3 39:OrdStatus:0,1,2,3,4,5,6,7,8,9,A,B,C,D,E
        40:OrdType:1,2,3,4,5,6,7,8,9,A,B,C,D,E,F,G,H,I,P 47:Rule80A:A,B,C,D,E,F,H,I,J,K,L,M,N,O,P,R,S,T,U,W,X,Y,Z
        54:Side:1,2,3,4,5,6,7,8,9,B 59:TimeInForce:0,1,2,3,4,5,6,R 63:SettlmntTyp:0,1,2,3,4,5,6,7,8,9 77:OpenClose:C,O,N
        81:ProcessCode:0,1,2,3,4,5,6 150:ExecType:0,1,2,3,4,5,6,7,8,9,A,B,C,D,E,M 206:OptAttribute 385:MsgDirection:R,S
        317:UnderlyingOptAttribute
        388:DiscretionInst:0,1,2,3,4,5 434:CxlRejResponseTo:1,2 442:MultiLegReportingType:1,2,3
        564:LegPositionEffect:O,C,N 624:LegSide:1,2 7694:ContraCapacity 9479:DisplayIndicator
    """,
    "CURRENCY": "15:Currency 120:SettlCurrency",
    "DATA": """
        89:Signature 91:SecureData 96:RawData 213:XmlData 349:EncodedIssuer 351:EncodedSecurityDesc 355:EncodedText
        363:EncodedUnderlyingIssuer 365:EncodedUnderlyingSecurityDesc
    """,
    "DAYOFMONTH": "205:MaturityDay 314:UnderlyingMaturityDay",
    "EXCHANGE": "100:ExDestination 207:SecurityExchange 308:UnderlyingSecurityExchange",
    "FLOAT": "223:CouponRate 231:ContractMultiplier 435:UnderlyingCouponRate 436:UnderlyingContractMultiplier",
    "INT": """
        7:BeginSeqNo 9:BodyLength 16:EndSeqNo 34:MsgSeqNum 36:NewSeqNo 45:RefSeqNum 78:NoAllocs
        98:EncryptMethod:0,1,2,3,4,5,6 102:CxlRejReason:0,1,2,3 103:OrdRejReason:0,1,2,3,4,5,6,7,8 108:HeartBtInt
        201:PutOrCall:0,1 203:CoveredOrUncovered:0,1 204:CustomerOrFirm:0,1 295:NoQuoteEntries 296:NoQuoteSets
        297:QuoteAckStatus:0,1,2,3,4,5 300:QuoteRejectReason:1,2,3,4,5,6,7,8,9 301:QuoteResponseLevel:0,1,2
        304:TotQuoteEntries 368:QuoteEntryRejectReason:1,2,3,4,5,6,7,8,9 369:LastMsgSeqNumProcessed 371:RefTagID
        373:SessionRejectReason:0,1,10,11,2,3,4,5,6,7,8,9 378:ExecRestatementReason:0,1,2,3,4,5
        380:BusinessRejectReason:0,1,2,3,4,5 382:NoContraBrokers 383:MaxMessageSize 384:NoMsgTypes 386:NoTradingSessions
        427:GTBookingInst:0,1,2 555:NoLegs 7696:CancelledOrderCount 298:QuoteCancelType:1,2,3,4
        315:UnderlyingPutOrCall 33:LinesOfText
    """,
    "LENGTH": """
        90:SecureDataLen 93:SignatureLength 95:RawDataLength 212:XmlDataLen 348:EncodedIssuerLen
        350:EncodedSecurityDescLen 354:EncodedTextLen 362:EncodedUnderlyingIssuerLen
        364:EncodedUnderlyingSecurityDescLen
    """,
    "LOCALMKTDATE": "64:FutSettDate 193:FutSettDate2 432:ExpireDate 611:LegMaturityDate",
    "MONTHYEAR": "200:MaturityMonthYear 610:LegMaturityMonthYear 313:UnderlyingMaturityMonthYear",
    "MULTIPLEVALUESTRING": "18:ExecInst:0,1,2,3,4,5,6,7,8,9,A,B,C,D,E,F,G,I,L,M,N,O,P,R,S,T,U,V,W",
    "PRICE": """
        6:AvgPx 31:LastPx 44:Price 99:StopPx 132:BidPx 133:OfferPx 140:PrevClosePx 202:StrikePrice 612:LegStrikePrice
        6253:DrillThruProtection 9690:WorkingPrice 188:BidSpotRate 190:OfferSpotRate 316:UnderlyingStrikePrice
    """,
    "PRICEOFFSET": "211:PegDifference 389:DiscretionOffset 189:BidForwardPoints 191:OfferForwardPoints",
    "QTY": """
        14:CumQty 32:LastShares 38:OrderQty 80:AllocShares 110:MinQty 111:MaxFloor 134:BidSize 135:OfferSize
        151:LeavesQty 152:CashOrderQty 192:OrderQty2 210:MaxShow 293:DefBidSize 294:DefOfferSize 623:LegRatioQty
    """,
    "STRING": """
        1:Account 8:BeginString 10:CheckSum 11:ClOrdID 17:ExecID 22:IDSource:1,2,3,4,5,6,7,8,9 23:IOIid 35:MsgType
        37:OrderID 41:OrigClOrdID 48:SecurityID 49:SenderCompID 50:SenderSubID 55:Symbol 56:TargetCompID 57:TargetSubID
        58:Text 65:SymbolSfx 66:ListID 76:ExecBroker 79:AllocAccount 106:Issuer 107:SecurityDesc 109:ClientID
        112:TestReqID 115:OnBehalfOfCompID 116:OnBehalfOfSubID 117:QuoteID 128:DeliverToCompID 129:DeliverToSubID
        131:QuoteReqID 142:SenderLocationID 143:TargetLocationID 144:OnBehalfOfLocationID 145:DeliverToLocationID
        167:SecurityType:?,BA,CB,CD,CMO,CORP,CP,CPP,CS,FHA,FHL,FN,FOR,FUT,GN,GOVT,IET,MF,MIO,MPO,MPP,MPT,MUNI,NONE,
            OPT,PS,RP,RVRP,SL,TD,USTB,WAR,ZOO,MLEG
        299:QuoteEntryID 302:QuoteSetID 305:UnderlyingIDSource 309:UnderlyingSecurityID 310:UnderlyingSecurityType
        311:UnderlyingSymbol 336:TradingSessionID 337:ContraTrader 347:MessageEncoding 372:RefMsgType 375:ContraBroker
        376:ComplianceID 379:BusinessRejectRefID 439:ClearingFirm 440:ClearingAccount 527:SecondaryExecID 553:Username
        554:Password 600:LegSymbol 608:LegCFICode 654:LegRefID 7692:RiskReset 7695:MassCancelID 7700:MassCancelInst
        7928:PreventMatch 9303:RoutingInst 9730:TradeLiquidityIndicator 148:Headline 306:UnderlyingIssuer
        307:UnderlyingSecurityDesc 312:UnderlyingSymbolSfx
    """,
    "UTCTIMESTAMP": """
        52:SendingTime 60:TransactTime 62:ValidUntilTime 122:OrigSendingTime 126:ExpireTime 168:EffectiveTime
        370:OnBehalfOfSendingTime 42:OrigTime 367:QuoteSetValidUntilTime
    """,
}

# The fields of each message. A `!` marks a required field, and brackets hold an entry of a repeating group.
HEADER = """
    BeginString! BodyLength! MsgType! SenderCompID! TargetCompID! MsgSeqNum! SendingTime! PossDupFlag PossResend
    OrigSendingTime SenderSubID TargetSubID OnBehalfOfCompID OnBehalfOfSubID DeliverToCompID DeliverToSubID
    SenderLocationID TargetLocationID OnBehalfOfLocationID DeliverToLocationID SecureDataLen SecureData XmlDataLen
    XmlData MessageEncoding LastMsgSeqNumProcessed OnBehalfOfSendingTime
"""
TRAILER = "SignatureLength Signature CheckSum!"

_TEXT = "Text EncodedTextLen EncodedText"
_SECURITY = """
    SymbolSfx SecurityID IDSource SecurityType MaturityMonthYear MaturityDay PutOrCall StrikePrice OptAttribute
    ContractMultiplier CouponRate SecurityExchange Issuer EncodedIssuerLen EncodedIssuer SecurityDesc
    EncodedSecurityDescLen EncodedSecurityDesc
"""
_TERMS = f"""
    HandlInst TransactTime OrderQty OrdType! Price TimeInForce ExpireTime ExpireDate Rule80A OpenClose Account ClientID
    ExecBroker ClearingFirm ClearingAccount NoAllocs(AllocAccount AllocShares) SettlmntTyp FutSettDate ExecInst MinQty
    MaxFloor ExDestination NoTradingSessions(TradingSessionID) LocateReqd CashOrderQty StopPx Currency ComplianceID
    SolicitedFlag EffectiveTime GTBookingInst Commission CommType ForexReq SettlCurrency FutSettDate2 OrderQty2
    CoveredOrUncovered CustomerOrFirm MaxShow PegDifference DiscretionInst DiscretionOffset PreventMatch RoutingInst
    DisplayIndicator AttributedQuote {_TEXT}
"""
_LEGS = """
    NoLegs(LegRefID LegSymbol LegCFICode LegMaturityMonthYear LegMaturityDate LegStrikePrice LegRatioQty LegSide
    LegPositionEffect)
"""
_ENTRIES = f"""
    NoQuoteEntries!(QuoteEntryID Symbol {_SECURITY} BidPx OfferPx BidSize OfferSize ValidUntilTime BidSpotRate
    OfferSpotRate BidForwardPoints OfferForwardPoints TransactTime TradingSessionID FutSettDate OrdType FutSettDate2
    OrderQty2 Currency ExpireTime)
"""
_UNDERLYING = """
    UnderlyingSymbol UnderlyingSymbolSfx UnderlyingSecurityID UnderlyingIDSource UnderlyingSecurityType
    UnderlyingMaturityMonthYear UnderlyingMaturityDay UnderlyingPutOrCall UnderlyingStrikePrice UnderlyingOptAttribute
    UnderlyingContractMultiplier UnderlyingCouponRate UnderlyingSecurityExchange UnderlyingIssuer
    EncodedUnderlyingIssuerLen EncodedUnderlyingIssuer UnderlyingSecurityDesc EncodedUnderlyingSecurityDescLen
    EncodedUnderlyingSecurityDesc
"""
_OPTIONAL_TERMS, _REQUIRED_LEGS = _TERMS.replace("!", ""), _LEGS.replace("(", "!(")

INBOUND = {
    MsgType.HEARTBEAT: ("Heartbeat", "TestReqID"),
    MsgType.TEST_REQUEST: ("TestRequest", "TestReqID!"),
    MsgType.RESEND_REQUEST: ("ResendRequest", "BeginSeqNo! EndSeqNo!"),
    MsgType.REJECT: ("Reject", f"RefSeqNum! RefTagID RefMsgType SessionRejectReason {_TEXT}"),
    MsgType.SEQUENCE_RESET: ("SequenceReset", "GapFillFlag NewSeqNo!"),
    MsgType.LOGOUT: ("Logout", _TEXT),
    MsgType.LOGON: (
        "Logon",
        """
        EncryptMethod! HeartBtInt! RawDataLength RawData ResetSeqNumFlag MaxMessageSize NoMsgTypes(RefMsgType
        MsgDirection) Username Password
        """,
    ),
    MsgType.NEW_ORDER_SINGLE: (
        "NewOrderSingle",
        f"ClOrdID! Symbol! Side! {_SECURITY} {_TERMS} ProcessCode PrevClosePx IOIid QuoteID RiskReset",
    ),
    MsgType.ORDER_CANCEL_REQUEST: (
        "OrderCancelRequest",
        f"""
        ClOrdID OrigClOrdID OrderID Symbol Side {_SECURITY} TransactTime OrderQty CashOrderQty ListID Account ClientID
        ExecBroker ComplianceID SolicitedFlag MassCancelID MassCancelInst {_TEXT}
        """,
    ),
    MsgType.ORDER_CANCEL_REPLACE_REQUEST: (
        "OrderCancelReplaceRequest",
        f"""
        ClOrdID! OrigClOrdID! OrderID Symbol Side {_SECURITY} {_OPTIONAL_TERMS} ListID {_LEGS} CancelOrigOnReject
        """,
    ),
    MsgType.ORDER_STATUS_REQUEST: (
        "OrderStatusRequest",
        f"ClOrdID! OrderID Symbol Side {_SECURITY} ClientID Account ExecBroker",
    ),
    MsgType.NEW_ORDER_MULTILEG: (
        "NewOrderMultileg",
        f"ClOrdID! Symbol Side SecurityType {_REQUIRED_LEGS} {_TERMS} DrillThruProtection RiskReset",
    ),
    MsgType.MASS_QUOTE: (
        "MassQuote",
        f"""
        QuoteID! QuoteReqID QuoteResponseLevel DefBidSize DefOfferSize Account Rule80A OpenClose ClearingFirm
        ClearingAccount TransactTime RiskReset RoutingInst NoQuoteSets!(QuoteSetID {_UNDERLYING} QuoteSetValidUntilTime
        TotQuoteEntries {_ENTRIES})
        """,
    ),
    MsgType.QUOTE_CANCEL: (
        "QuoteCancel",
        f"""
        QuoteReqID QuoteID! QuoteCancelType! QuoteResponseLevel TradingSessionID NoQuoteEntries(Symbol {_SECURITY}
        UnderlyingSymbol)
        """,
    ),
    MsgType.BUSINESS_MESSAGE_REJECT: (
        "BusinessMessageReject",
        f"RefSeqNum RefMsgType! BusinessRejectRefID BusinessRejectReason! {_TEXT}",
    ),
}
OUTBOUND = {
    MsgType.EXECUTION_REPORT: (
        "ExecutionReport",
        """
        OrderID! ClOrdID OrigClOrdID ExecID! ExecTransType! ExecType! OrdStatus! OrdRejReason ExecRestatementReason
        Symbol! SecurityType MaturityMonthYear MaturityDay PutOrCall StrikePrice Side! OrderQty OrdType Price
        TimeInForce ExpireTime ExpireDate Rule80A OpenClose Account ClientID ExecBroker ClearingFirm ClearingAccount
        LastShares LastPx LeavesQty! CumQty! AvgPx! TransactTime Text NoContraBrokers(ContraBroker ContraTrader)
        MultiLegReportingType SecondaryExecID LegRefID ContraCapacity MassCancelID CancelledOrderCount WorkingPrice
        TradeLiquidityIndicator
        """,
    ),
    MsgType.ORDER_CANCEL_REJECT: (
        "OrderCancelReject",
        "OrderID! ClOrdID! OrigClOrdID! OrdStatus! CxlRejResponseTo! CxlRejReason Text MassCancelID",
    ),
    MsgType.NEWS: ("News", "OrigTime Headline! LinesOfText!(Text!)"),
    MsgType.QUOTE_ACKNOWLEDGEMENT: (
        "QuoteAcknowledgement",
        """
        QuoteID QuoteAckStatus! QuoteRejectReason Text NoQuoteSets(QuoteSetID NoQuoteEntries(QuoteEntryID
        QuoteEntryRejectReason))
        """,
    ),
}
