"""The fields and messages that the gateway knows. Its checks and the shipped data dictionary both come from here."""

# By type: tag:name, and then the values that it may take, if they are fixed.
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

# A `!` marks what is required, and brackets hold a repeating group's entry.
HEADER = "8! 9! 35! 49! 56! 34! 52! 43 97 122 50 57 115 116 128 129 142 143 144 145 90 91 212 213 347 369 370"
TRAILER = "93 89 10!"

_TEXT = "58 354 355"
_SECURITY = "65 48 22 167 200 205 201 202 206 231 223 207 106 348 349 107 350 351"
_TERMS = f"""
    21 60 38 40! 44 59 126 432 47 77 1 109 76 439 440 78(79 80) 63 64 18 110 111 100 386(336) 114 152 99 15 376 377
    168 427 12 13 121 120 193 192 203 204 210 211 388 389 7928 9303 9479 9732 {_TEXT}
"""
_LEGS = "555(654 600 608 610 611 612 623 624 564)"
_ENTRIES = f"295!(299 55 {_SECURITY} 132 133 134 135 62 188 190 189 191 60 336 64 40 193 192 15 126)"
_UNDERLYING = "311 312 309 305 310 313 314 315 316 317 436 435 308 306 362 363 307 364 365"

INBOUND = {
    "0": ("Heartbeat", "112"),
    "1": ("TestRequest", "112!"),
    "2": ("ResendRequest", "7! 16!"),
    "3": ("Reject", f"45! 371 372 373 {_TEXT}"),
    "4": ("SequenceReset", "123 36!"),
    "5": ("Logout", _TEXT),
    "A": ("Logon", "98! 108! 95 96 141 383 384(372 385) 553 554"),
    "D": ("NewOrderSingle", f"11! 55! 54! {_SECURITY} {_TERMS} 81 140 23 117 7692"),
    "F": ("OrderCancelRequest", f"11 41 37 55 54 {_SECURITY} 60 38 152 66 1 109 76 376 377 7695 7700 {_TEXT}"),
    "G": ("OrderCancelReplaceRequest", f"11! 41! 37 55 54 {_SECURITY} {_TERMS.replace('!', '')} 66 {_LEGS} 9619"),
    "H": ("OrderStatusRequest", f"11! 37 55 54 {_SECURITY} 109 1 76"),
    "AB": ("NewOrderMultileg", f"11! 55 54 167 {_LEGS.replace('(', '!(')} {_TERMS} 6253 7692"),
    "i": ("MassQuote", f"117! 131 301 293 294 1 47 77 439 440 60 7692 9303 296!(302 {_UNDERLYING} 367 304 {_ENTRIES})"),
    "Z": ("QuoteCancel", f"131 117! 298! 301 336 295(55 {_SECURITY} 311)"),
    "j": ("BusinessMessageReject", f"45 372! 379 380! {_TEXT}"),
}
OUTBOUND = {
    "8": (
        "ExecutionReport",
        """
        37! 11 41 17! 20! 150! 39! 103 378 55! 167 200 205 201 202 54! 38 40 44 59 126 432 47 77 1 109 76 439 440
        32 31 151! 14! 6! 60 58 382(375 337) 442 527 654 7694 7695 7696 9690 9730
        """,
    ),
    "9": ("OrderCancelReject", "37! 11! 41! 39! 434! 102 58 7695"),
    "B": ("News", "42 148! 33!(58!)"),
    "b": ("QuoteAcknowledgement", "117 297! 300 58 296(302 295(299 368))"),
}
