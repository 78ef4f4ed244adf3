<?xml version="1.0" encoding="UTF-8"?>
<ISO15745Profile xmlns="http://www.profibus.com/GSDML/2003/11/DeviceProfile" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="http://www.profibus.com/GSDML/2003/11/DeviceProfile ..\xsd\GSDML-DeviceProfile-V2.31.xsd">
  <!-- Made up for the tests; größer <!DOCTYPE is only a word here> -->
  <ProfileBody>
    <DeviceIdentity VendorID="0x1234" DeviceID="0x0001"><VendorName Value="Supplier"/></DeviceIdentity>
    <ApplicationProcess>
      <DeviceAccessPointList>
        <DeviceAccessPointItem ID="DAP" PhysicalSlots="0..4" FixedInSlots="0" PNIO_Version="V2.3" DNS_CompatibleName='gateway'>
          <ModuleInfo><Name TextId="T_NAME"/><InfoText TextId="T_INFO"/><VendorName Value="Supplier"/></ModuleInfo>
          <IOConfigData MaxInputLength="32" MaxOutputLength="32"/>
          <UseableModules>
            <ModuleItemRef ModuleItemTarget="A" AllowedInSlots="1..4" />
            <ModuleItemRef ModuleItemTarget="B" AllowedInSlots="1..4"/>
            <ModuleItemRef ModuleItemTarget="C" UsedInSlots="1" AllowedInSlots="1 3"/>
          </UseableModules>
        </DeviceAccessPointItem>
      </DeviceAccessPointList>
      <ModuleList>
        <ModuleItem ID="A" ModuleIdentNumber="0x0A"><VirtualSubmoduleList><VirtualSubmoduleItem><IOData>
          <Input><DataItem DataType="Unsigned16"/><DataItem DataType="Float32"/><DataItem DataType="OctetString" Length="2"/></Input>
        </IOData></VirtualSubmoduleItem></VirtualSubmoduleList></ModuleItem>
        <ModuleItem ID="B" ModuleIdentNumber="0x0B"><UseableSubmodules>
          <SubmoduleItemRef SubmoduleItemTarget="S" AllowedInSubslots="1..4" UsedInSubslots="1..2"/>
        </UseableSubmodules></ModuleItem>
        <ModuleItem ID="C" ModuleIdentNumber="0x0C"><VirtualSubmoduleList><VirtualSubmoduleItem><IOData>
          <Input><DataItem DataType="Integer64"/></Input><Output><DataItem DataType="Float64"/></Output>
        </IOData></VirtualSubmoduleItem></VirtualSubmoduleList></ModuleItem>
      </ModuleList>
      <SubmoduleList>
        <SubmoduleItem ID="S"><IOData><Output><DataItem DataType="Integer16"/></Output></IOData></SubmoduleItem>
      </SubmoduleList>
      <ExternalTextList>
        <PrimaryLanguage>
          <Text TextId="T_NAME" Value="Gateway"/>
          <Text TextId="T_INFO" Value="A &amp; B > C"/>
        </PrimaryLanguage>
        <Language xml:lang="de"><Text TextId="T_NAME" Value="Koppler"/></Language>
      </ExternalTextList>
    </ApplicationProcess>
  </ProfileBody>
</ISO15745Profile>
